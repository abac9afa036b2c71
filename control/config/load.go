package config

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/go-viper/mapstructure/v2"
	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"skypatrol/control/textfile"
)

const maxFileBytes = 4 << 20

// Load reads a YAML file. Variables such as SKYPATROL_HTTP_LISTEN override it, and relative
// paths in it start at its folder.
func Load(path string) (Config, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return Config{}, fmt.Errorf("config: %w", err)
	}
	cfg, err := decode(text, true)
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	files := []*string{&cfg.DataDir, &cfg.Network.File, &cfg.MAVLink.SigningKeyFile, &cfg.Terrain.Dir, &cfg.HTTP.TLS.CertFile, &cfg.HTTP.TLS.KeyFile}
	files = append(files, cfg.NATS.files()...)
	for i := range cfg.Airspace.Zones {
		files = append(files, &cfg.Airspace.Zones[i])
	}
	for _, file := range files {
		if *file != "" && !filepath.IsAbs(*file) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	return cfg, nil
}

// Parse reads YAML text alone, with no overrides.
func Parse(text []byte) (Config, error) { return decode(text, false) }

func decode(text []byte, withEnvironment bool) (Config, error) {
	var tree map[string]any
	if err := yaml.Unmarshal(text, &tree); err != nil {
		return Config{}, err
	}
	known, v := overridableKeys(reflect.TypeFor[Config](), ""), viper.New()
	unknown := emptyUnknownKeys(tree, "", known)
	if err := v.MergeConfigMap(tree); err != nil {
		return Config{}, err
	}
	if withEnvironment {
		v.SetEnvPrefix("SKYPATROL")
		v.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
		// viper looks in the environment only for the keys that it is told of.
		for _, key := range known {
			v.MustBindEnv(key)
		}
	}
	cfg, found := Default(), mapstructure.Metadata{}
	err := v.Unmarshal(&cfg, func(decoder *mapstructure.DecoderConfig) {
		decoder.Metadata = &found
		decoder.ZeroFields = true
		decoder.DecodeHook = mapstructure.ComposeDecodeHookFunc(refuseGuesses,
			mapstructure.StringToTimeDurationHookFunc(), mapstructure.StringToSliceHookFunc(","))
	})
	if err != nil {
		return Config{}, errors.New(strings.TrimPrefix(err.Error(), "decoding failed due to the following error(s):\n\n"))
	}
	if unknown = append(unknown, found.Unused...); len(unknown) > 0 {
		slices.Sort(unknown)
		return Config{}, fmt.Errorf("unknown key %s", strings.Join(unknown, ", "))
	}
	return cfg, cfg.Validate()
}

// emptyUnknownKeys finds the unknown keys that have no value, which viper keeps from the decoder.
func emptyUnknownKeys(section map[string]any, prefix string, known []string) []string {
	var unknown []string
	for name, value := range section {
		key := prefix + strings.ToLower(name)
		inner, isSection := value.(map[string]any)
		if slices.ContainsFunc(known, func(k string) bool { return k == key || strings.HasPrefix(k, key+".") }) {
			unknown = append(unknown, emptyUnknownKeys(inner, key+".", known)...)
		} else if value == nil || isSection && len(inner) == 0 {
			unknown = append(unknown, key)
		}
	}
	return unknown
}

func overridableKeys(section reflect.Type, prefix string) []string {
	var keys []string
	for field := range section.Fields() {
		key := prefix + field.Tag.Get("mapstructure")
		switch {
		case key == "-":
		case field.Type.Kind() == reflect.Struct:
			keys = append(keys, overridableKeys(field.Type, key+".")...)
		default:
			keys = append(keys, key)
		}
	}
	return keys
}

// refuseGuesses stops the decoder from reading 5 as 5 ns, 2.9 as 2, or true as 1.
func refuseGuesses(from, to reflect.Type, value any) (any, error) {
	number, isFloat := value.(float64)
	switch {
	case to == reflect.TypeFor[time.Duration]() && from.Kind() != reflect.String:
		return nil, fmt.Errorf("needs a unit, as in %vs or %vm", value, value)
	case to.Kind() == reflect.Int && isFloat && number != math.Trunc(number):
		return nil, fmt.Errorf("must be a whole number, not %v", value)
	case from.Kind() == reflect.Bool && to.Kind() != reflect.Bool:
		return nil, fmt.Errorf("cannot be %v", value)
	}
	return value, nil
}
