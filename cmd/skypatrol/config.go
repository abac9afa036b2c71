package main

import (
	"github.com/spf13/cobra"

	"skypatrol/control/config"
	"skypatrol/planner/road"
)

// configFlag adds a required --config, and returns the function that loads it.
func configFlag(cmd *cobra.Command) func() (config.Config, error) {
	path := cmd.Flags().StringP("config", "c", "", "the config file")
	_ = cmd.MarkFlagRequired("config") // it exists
	return func() (config.Config, error) { return config.Load(*path) }
}

// cityFlag is configFlag for a command that also needs the roads.
func cityFlag(cmd *cobra.Command) func() (config.Config, *road.Network, error) {
	loadConfig := configFlag(cmd)
	return func() (config.Config, *road.Network, error) {
		cfg, err := loadConfig()
		if err != nil {
			return cfg, nil, err
		}
		return cfg.LoadCity()
	}
}
