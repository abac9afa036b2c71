package config

import (
	"fmt"
	"os"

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
