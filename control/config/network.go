package config

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"skypatrol/planner/road"
)

// Load reads the road map.
func (n Network) Load() (*road.Network, error) {
	file, err := os.Open(n.File)
	if err != nil {
		return nil, fmt.Errorf("road network: %w", err)
	}
	defer func() { _ = file.Close() }()
	network, err := n.options().Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", n.File, err)
	}
	return network, nil
}

func (n Network) validate() error {
	if err := n.options().Validate(); err != nil {
		return fmt.Errorf("network.%w", err)
	}
	return nil
}

func (n Network) options() road.Options {
	return road.Options{EPSG: n.EPSG, Box: n.Box, Classes: n.Classes, OpenNodes: n.openNodes}
}

// openNodes opens X_node or X_nodes beside X_net, in any letter case. One with the same extension comes first.
func (n Network) openNodes() (io.ReadCloser, string, error) {
	folder, name := filepath.Dir(n.File), strings.ToLower(filepath.Base(n.File))
	cut := strings.LastIndex(name, "_net")
	if cut < 0 {
		return nil, "", fmt.Errorf("%w: name them like city_net.tntp and city_node.tntp", road.ErrNoNodeFile)
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, "", err
	}
	for _, ending := range [...]string{name[cut+len("_net"):], ".tntp", ".tntp.gz", ".tntp.bz2", ".txt", ".csv"} {
		for _, entry := range entries {
			if found := strings.ToLower(entry.Name()); found == name[:cut]+"_node"+ending || found == name[:cut]+"_nodes"+ending {
				file, err := os.Open(filepath.Join(folder, entry.Name()))
				return file, entry.Name(), err
			}
		}
	}
	return nil, "", road.ErrNoNodeFile
}
