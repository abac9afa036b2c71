package osmfile

import (
	"google.golang.org/protobuf/encoding/protowire"

	"skypatrol/planner/geo"
)

// Field numbers of a data block and the messages in it.
const (
	blockStrings, blockGroup                         = 1, 2
	blockGranularity, blockLatOffset, blockLonOffset = 17, 19, 20
	groupNode, groupDenseNodes, groupWay             = 1, 2, 3
	nodeID, nodeLat, nodeLon                         = 1, 8, 9
	wayKeys, wayValues, wayNodes                     = 2, 3, 8
)

// maxEntries bounds a block's strings and a way's nodes. Real ones have some thousands.
const maxEntries = 1 << 20

// dataBlock decodes the blocks that hold elements.
type dataBlock struct {
	visitor Visitor
	strings []string
	tags    map[string]string
	nodes   []int64

	granularity, latOffset, lonOffset int64 // in billionths of a degree
}

func (b *dataBlock) scan(data []byte) error {
	// The strings and scale may come after the groups that need them.
	b.strings, b.granularity, b.latOffset, b.lonOffset = b.strings[:0], 100, 0, 0
	block := message{rest: data}
	for block.next() {
		switch block.field {
		case blockStrings:
			block.err = b.readStrings(block.bytes)
		case blockGranularity:
			b.granularity = int64(block.number)
		case blockLatOffset:
			b.latOffset = int64(block.number)
		case blockLonOffset:
			b.lonOffset = int64(block.number)
		}
	}
	for block.rest = data; block.next(); {
		if block.field == blockGroup {
			block.err = b.scanGroup(block.bytes)
		}
	}
	return block.err
}

func (b *dataBlock) readStrings(data []byte) error {
	table := message{rest: data}
	for b.visitor.Way != nil && table.next() {
		if len(b.strings) == maxEntries {
			return errDamaged
		}
		b.strings = append(b.strings, string(table.bytes))
	}
	return table.err
}

func (b *dataBlock) scanGroup(data []byte) error {
	group := message{rest: data}
	for group.next() {
		switch {
		case group.field == groupWay && b.visitor.Way != nil:
			group.err = b.visitWay(group.bytes)
		case (group.field == groupNode || group.field == groupDenseNodes) && b.visitor.Node != nil:
			group.err = b.visitNodes(group.bytes)
		}
	}
	return group.err
}

// visitNodes reads dense nodes, each a difference from the last. A plain node is a list of one.
func (b *dataBlock) visitNodes(data []byte) error {
	ids, lats, lons, err := threeLists(data, nodeID, nodeLat, nodeLon)
	var id, lat, lon int64
	for err == nil && len(ids.rest) > 0 {
		id += protowire.DecodeZigZag(ids.next())
		lat += protowire.DecodeZigZag(lats.next())
		lon += protowire.DecodeZigZag(lons.next())
		if ids.short || lats.short || lons.short {
			return errDamaged
		}
		err = b.visitor.Node(id, geo.Point{
			Lat: float64(b.latOffset+b.granularity*lat) / 1e9,
			Lon: float64(b.lonOffset+b.granularity*lon) / 1e9,
		})
	}
	return err
}

func (b *dataBlock) visitWay(data []byte) error {
	keys, values, nodes, err := threeLists(data, wayKeys, wayValues, wayNodes)
	if err != nil {
		return err
	}
	clear(b.tags)
	for len(keys.rest) > 0 {
		key, value := keys.next(), values.next()
		if keys.short || values.short || max(key, value) >= uint64(len(b.strings)) {
			return errDamaged
		}
		b.tags[b.strings[key]] = b.strings[value]
	}
	b.nodes = b.nodes[:0]
	for id := int64(0); len(nodes.rest) > 0; {
		id += protowire.DecodeZigZag(nodes.next())
		if nodes.short || len(b.nodes) == maxEntries {
			return errDamaged
		}
		b.nodes = append(b.nodes, id)
	}
	return b.visitor.Way(b.tags, b.nodes)
}
