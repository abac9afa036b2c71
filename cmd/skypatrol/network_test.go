package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func networkInfoOf(t *testing.T, args ...string) (info networkInfo) {
	t.Helper()
	out, err := cli(t, append([]string{"network", "info", "--json"}, args...)...)
	check(t, err)
	check(t, json.Unmarshal([]byte(out), &info))
	return info
}

func TestNetworkInfoCountsTheRowsOfRealModels(t *testing.T) {
	rows := func(path string) int {
		text, err := os.ReadFile(path)
		check(t, err)
		return len(regexp.MustCompile(`(?m)^[ \t]*\d`).FindAll(text, -1))
	}
	for _, c := range []struct {
		name, epsg string
		connectors int // by a separate count of the links at a zone
	}{{"SiouxFalls", "0", 0}, {"ChicagoSketch", "26771", 774}, {"ChicagoRegional", "26771", 3582}} {
		net := sharedFile(t, "networks/"+c.name+"_net.tntp")
		nodes, links := rows(sharedFile(t, "networks/"+c.name+"_node.tntp")), rows(net)
		bare, placed := networkInfoOf(t, net), networkInfoOf(t, net, "--epsg", c.epsg)
		if bare.Nodes != nodes || bare.Links != links || bare.Flyable != (c.epsg == "0") ||
			placed.Nodes != nodes || placed.Links != links || !placed.Flyable || placed.Connectors != c.connectors {
			t.Errorf("%s has %d nodes and %d links; got %+v and %+v", c.name, nodes, links, bare, placed)
		}
	}
}

func TestAProjectedModelIsCountedButFlownOnlyWithItsCode(t *testing.T) {
	folder := t.TempDir()
	net := filepath.Join(folder, "Town_net.tntp")
	check(t, os.WriteFile(net, []byte("<NUMBER OF LINKS> 2\n1 2 ;\n2 1 ;\n"), 0o600))
	if info := networkInfoOf(t, net); info.Nodes != 2 || info.Flyable {
		t.Errorf("with no node file: %+v", info)
	}
	check(t, os.WriteFile(filepath.Join(folder, "town_Nodes.tntp"), []byte("1 500000 5000000\n2 500000 5001000\n3 500000 5002000\n"), 0o600))
	if info := networkInfoOf(t, net); info.Nodes != 3 || info.Links != 2 || info.Flyable {
		t.Errorf("with no code: %+v", info)
	}
	if _, err := cli(t, "check", "--config", writeConfig(t, net, downtown, 1, "")); !strings.Contains(fmt.Sprint(err), "network.epsg") {
		t.Error(err)
	}
	if info := networkInfoOf(t, net, "--epsg", "32631"); info.Nodes != 3 || info.GraphNodes != 2 || info.GraphLinks != 1 || info.OneWayKm != 0 {
		t.Errorf("with a code: %+v", info)
	}
	if result := checked(t, initConfig(t, net, "--epsg", "32631").Config); result.ReachableShare != 1 {
		t.Errorf("%+v", result)
	}
}
