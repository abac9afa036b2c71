package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"skypatrol/control/textfile"
	"skypatrol/mavlink"
	"skypatrol/planner/airspace"
	"skypatrol/planner/airspace/zonefile"
	"skypatrol/planner/road"
	"skypatrol/planner/terrain"
)

// LoadCity reads the road map, and returns the config with its zones and ground filled in.
func (c Config) LoadCity() (Config, *road.Network, error) {
	network, err := c.Network.Load()
	if err != nil {
		return c, nil, err
	}
	if c.Zones, err = c.loadZones(); err != nil || c.Terrain.Dir == "" {
		return c, network, err
	}
	box := c.box(network)
	if c.Ground, err = terrain.Load(os.DirFS(c.Terrain.Dir), box[0], box[2]); err != nil {
		return c, nil, fmt.Errorf("terrain.dir %s: %w", c.Terrain.Dir, err)
	}
	return c, network, nil
}

// loadZones tells zones of different files that share an id apart by their file's name.
func (c Config) loadZones() (all []airspace.Zone, _ error) {
	taken := map[string]bool{}
	for _, path := range c.Airspace.Zones {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("airspace.zones: %w", err)
		}
		zones, _, err := zonefile.Read(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, zone := range zones {
			if taken[zone.ID] {
				zone.ID = filepath.Base(path) + ":" + zone.ID
			}
			all, taken[zone.ID] = append(all, zone), true
		}
	}
	return all, nil
}

// SigningKey reads the key that frames are signed with, or returns nil if there is none.
func (m MAVLink) SigningKey() (*[32]byte, error) {
	if m.SigningKeyFile == "" {
		return nil, nil
	}
	text, err := textfile.Read(m.SigningKeyFile, 1<<20)
	if err != nil {
		return nil, fmt.Errorf("mavlink.signing_key_file: %w", err)
	}
	key, err := mavlink.ParseSigningKey(strings.TrimSpace(string(text)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.SigningKeyFile, err)
	}
	return &key, nil
}
