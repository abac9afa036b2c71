package config

import (
	"fmt"
	"strings"

	"skypatrol/control/textfile"
	"skypatrol/mavlink"
	"skypatrol/planner/road"
)

// LoadCity reads the road map, and returns the config with its zones and ground filled in.
func (c Config) LoadCity() (Config, *road.Network, error) {
	network, err := c.Network.Load()
	return c, network, err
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
