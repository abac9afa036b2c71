package road

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"skypatrol/planner/geo"
	"skypatrol/planner/road/internal/tntp"
)

// ModelCounts is what a TNTP model holds: every row of its two files, so a two-way road counts twice.
type ModelCounts struct {
	Nodes int `json:"nodes"`
	Links int `json:"links"`
	// Connectors counts the links that join the centre of a zone to the roads. They are not flown.
	Connectors int `json:"connectors"`
}

func (o Options) readTNTP(text io.Reader) (*Network, error) {
	net, err := tntp.ReadNet(text)
	if err != nil {
		return nil, err
	}
	nodes, nodesName, err := o.readNodes()
	if errors.Is(err, ErrNoNodeFile) {
		return nil, &UnflyableError{Nodes: nodesNamed(net.Links), Links: len(net.Links), Reason: err}
	}
	if err != nil {
		return nil, err
	}
	counts := ModelCounts{Nodes: len(nodes), Links: len(net.Links)}
	unflyable := func(reason error) error {
		return &UnflyableError{Nodes: counts.Nodes, Links: counts.Links, Reason: reason}
	}
	if len(net.Links) < net.DeclaredLinks {
		return nil, unflyable(fmt.Errorf("the header says %d links but there are %d: the file is cut short, or <NUMBER OF LINKS> needs correcting", net.DeclaredLinks, len(net.Links)))
	}
	byID := make(map[int]tntp.Node, len(nodes))
	for _, node := range nodes {
		if first, known := byID[node.ID]; known && (first.X != node.X || first.Y != node.Y) {
			return nil, fmt.Errorf("%s: line %d: node %d has another position on line %d", nodesName, node.Line, node.ID, first.Line)
		}
		byID[node.ID] = node
	}
	if o.EPSG == 0 && slices.ContainsFunc(nodes, func(n tntp.Node) bool { return isProjected(n.X, n.Y) }) {
		return nil, unflyable(errProjected)
	}
	place, err := placer(o.EPSG)
	if err != nil {
		return nil, err
	}

	roads := make([]Road, 0, len(net.Links))
	var unitsM []float64
	for _, link := range net.Links {
		if link.Connector {
			counts.Connectors++
			continue
		}
		path := make([]geo.Point, 2)
		for i, id := range [...]int{link.From, link.To} {
			node, known := byID[id]
			if !known {
				return nil, unflyable(fmt.Errorf("line %d: node %d is not in %s", link.Line, id, nodesName))
			}
			if path[i], err = place(node.X, node.Y); err != nil {
				return nil, unflyable(fmt.Errorf("%s: line %d: node %d: %w", nodesName, node.Line, id, err))
			}
		}
		roads = append(roads, Road{Path: path, OneWay: true})
		if link.Length > 0 {
			unitsM = append(unitsM, path[0].DistanceM(path[1])/link.Length)
		}
	}
	if o.EPSG == 0 && !isLengthUnit(unitsM) {
		return nil, unflyable(errors.New("the coordinates do not seem to be degrees: the links' lengths would fit no unit; if they are, give the EPSG code 4326"))
	}
	n, err := o.build(roads)
	if err != nil {
		return nil, err
	}
	n.summary.Model = counts
	return n, nil
}

func (o Options) readNodes() (nodes []tntp.Node, name string, err error) {
	if o.OpenNodes == nil {
		return nil, "", ErrNoNodeFile
	}
	file, name, err := o.OpenNodes()
	if err != nil {
		return nil, "", err
	}
	defer func() { _ = file.Close() }()
	raw, err := unpack(file)
	if err == nil {
		nodes, err = tntp.ReadNodes(decodeText(raw))
	}
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	return nodes, name, nil
}

func nodesNamed(links []tntp.Link) int {
	named := map[int]bool{}
	for _, link := range links {
		named[link.From], named[link.To] = true, true
	}
	return len(named)
}

// isLengthUnit reports whether the median is roughly a foot to a metre, or a kilometre to a mile.
// That tells degrees from the small numbers of a drawing's own grid.
func isLengthUnit(unitsM []float64) bool {
	if len(unitsM) == 0 {
		return true
	}
	slices.Sort(unitsM)
	unitM := unitsM[len(unitsM)/2]
	return unitM < 5 || unitM > 100 && unitM < 10_000
}
