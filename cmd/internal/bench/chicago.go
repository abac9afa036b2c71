package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

func init() { tables = append(tables, table{"chicago", bench.chicago}) }

// chicago rehearses real crashes. The depots are spread evenly over the city by eye, and not fitted to the crashes.
func (b bench) chicago() error {
	data, err := filepath.Abs(b.data)
	if err != nil {
		return err
	}
	crashes := filepath.Join(data, "crashes", "chicago_a.csv")
	if _, err := os.Stat(crashes); err != nil {
		return err
	}
	type object = map[string]any
	var depots, drones []object
	for i, at := range [][2]float64{{41.96, -87.72}, {41.88, -87.67}, {41.79, -87.69}, {41.74, -87.61}} {
		id := fmt.Sprint("depot-", i+1)
		depots = append(depots, object{"id": id, "lat": at[0], "lon": at[1]})
		drones = append(drones, object{"id": fmt.Sprint("d", i+1), "system_id": i + 1, "model": "md4-1000", "depot": id})
	}
	text, err := json.Marshal(object{"depots": depots, "drones": drones, "network": object{
		"file": filepath.Join(data, "networks", "ChicagoRegional_net.tntp"),
		"epsg": 26771, "box": []float64{-87.95, 41.62, -87.5, 42.05}, "snap_m": 450,
	}})
	if err != nil {
		return err
	}
	config := filepath.Join(b.scratch, "chicago.yaml")
	if err := os.WriteFile(config, text, 0o600); err != nil {
		return err
	}
	return b.compare("--config", config, "--history", crashes, "--timezone", "America/Chicago", "--drones", "12")
}
