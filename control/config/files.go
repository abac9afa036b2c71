package config

import (
	"fmt"
	"os"
	"strings"

	"skypatrol/control/textfile"
	"skypatrol/mavlink"
	"skypatrol/planner/road"
)

// Load reads the road map.
func (n Network) Load() (*road.Network, error) {
	file, err := os.Open(n.File)
	if err != nil {
		return nil, fmt.Errorf("road network: %w", err)
	}
	defer func() { _ = file.Close() }()
	network, err := road.Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.File, err)
	}
	return network, nil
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
