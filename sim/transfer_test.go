package sim_test

import (
	"slices"
	"testing"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
)

var shortMission = []mavlink.Item{takeoff(20), waypoint(50, 0, 20), land(0, 0)}

func ackResult(t *testing.T, answers []msg.Message) uint8 {
	t.Helper()
	acks := all[*msg.MissionAck](answers)
	if len(acks) != 1 {
		t.Fatalf("got %d acknowledgements, want one", len(acks))
	}
	return acks[0].Type
}

func TestAnUploadIsStoredUnderItsID(t *testing.T) {
	b := newBench(t)
	equal(t, "with no mission", *b.status(), msg.MissionCurrent{Total: 65535, MissionState: 1, MissionMode: 2})
	id := mavlink.MissionID(shortMission)
	equal(t, "ack", *b.upload(shortMission...), msg.MissionAck{TargetSystem: 255, TargetComponent: 190, OpaqueID: id})
	equal(t, "report", *b.status(), msg.MissionCurrent{Total: 3, MissionState: 2, MissionMode: 2, MissionID: id})
	equal(t, "last item again", ackResult(t, b.sendItem(0, 2, shortMission[2], false)), msg.MissionAccepted)
	equal(t, "another item", ackResult(t, b.sendItem(0, 1, shortMission[1], false)), msg.MissionError)
}

func TestASilentUploadTimesOutAndThenFakesSuccess(t *testing.T) {
	b := newBench(t)
	old := b.upload(takeoff(30)).OpaqueID
	b.sendCount(0, 3)
	b.sendItem(0, 0, shortMission[0], true)
	equal(t, "answers to a duplicate", len(b.sendItem(0, 0, shortMission[0], true)), 0)
	equal(t, "answers to an early item", len(b.sendItem(0, 2, shortMission[2], false)), 0)
	heard := b.run(6)
	equal(t, "repeated requests", len(all[*msg.MissionRequestInt](heard)), 19)
	equal(t, "acknowledgements", len(all[*msg.MissionAck](heard)), 0)
	b.wantEvent(31217896)

	equal(t, "the item again", ackResult(t, b.sendItem(0, 0, shortMission[0], true)), msg.MissionAccepted)
	if id := last[*msg.MissionAck](b).OpaqueID; id == old || id == mavlink.MissionID(shortMission) {
		t.Errorf("the false success carries a true id, %d", id)
	}
	equal(t, "stored id", b.status().MissionID, old)
}

func TestASecondCount(t *testing.T) {
	b := newBench(t)
	b.sendCount(0, 2)
	equal(t, "requests for a count before item 0", len(all[*msg.MissionRequestInt](b.sendCount(0, 3))), 1)
	b.sendItem(0, 0, shortMission[0], true)
	equal(t, "a count after item 0", ackResult(t, b.sendCount(0, 3)), msg.MissionError)
	equal(t, "the first count's last item", ackResult(t, b.sendItem(0, 1, shortMission[1], false)), msg.MissionAccepted)
	equal(t, "items stored", b.status().Total, 2)
}

func TestOneTransferAtATimeUntilItIsCancelled(t *testing.T) {
	b := newBench(t)
	b.sendCount(0, 3)
	b.ground.SystemID = 254
	equal(t, "another system's count", ackResult(t, b.sendCount(0, 3)), msg.MissionError)
	b.ground.SystemID = 255
	equal(t, "answers to the cancel", len(b.send(&msg.MissionAck{TargetSystem: 1, Type: msg.MissionOperationCancelled})), 0)
	equal(t, "requests after it", len(all[*msg.MissionRequestInt](b.run(1))), 0)

	b.send(&msg.MissionRequestList{TargetSystem: 1})
	equal(t, "a count during a download", ackResult(t, b.sendCount(0, 3)), msg.MissionError)
	b.send(&msg.MissionAck{TargetSystem: 1})
	equal(t, "an upload after it", b.upload(shortMission...).Type, msg.MissionAccepted)
}

func TestRefusedUploadsLeaveTheFlightAlone(t *testing.T) {
	b := cruisingBench(t)
	id := b.truth().MissionID
	vertex := at(msg.CmdNavFencePolygonVertexInclusion, 0, 0, 0, 2)
	for name, c := range map[string]struct {
		listType, want uint8
		items          []mavlink.Item
	}{
		"local frame":             {0, 2, []mavlink.Item{inFrame(1, takeoff(20))}},
		"terrain frame":           {0, 2, []mavlink.Item{inFrame(10, takeoff(20))}},
		"speed in a global frame": {0, 3, []mavlink.Item{inFrame(6, speed(5))}},
		"ROI in frame 2":          {0, 3, []mavlink.Item{do(msg.CmdDoSetROILocation, 0, 0)}},
		"spline":                  {0, 3, []mavlink.Item{at(msg.CmdNavSplineWaypoint, 0, 0, 20, 0)}},
		"10001 items":             {0, 4, make([]mavlink.Item, 10001)},
		"65 vertices":             {1, 4, make([]mavlink.Item, 65)},
		"33 rally points":         {2, 4, make([]mavlink.Item, 33)},
		"two vertices":            {1, 1, []mavlink.Item{vertex, vertex}},
	} {
		equal(t, name, b.uploadList(c.listType, 0, c.items...).Type, c.want)
	}
	equal(t, "reported mission", b.status().MissionID, id)
	equal(t, "flown mission", b.truth().MissionID, id)
}

func TestAnIdenticalUploadDoesNothing(t *testing.T) {
	b := newBench(t)
	b.upload(shortMission...)
	equal(t, "ack", b.uploadList(0, 2, shortMission...).Type, msg.MissionAccepted)
	equal(t, "index", b.status().Seq, 0)
}

func TestADownloadDiffersFromTheUpload(t *testing.T) {
	b := newBench(t)
	item := inFrame(msg.FrameGlobalRelativeAlt, waypoint(50, 0, 20))
	item.Params = [4]float32{1, 2, 3, -90}
	id := b.upload(item, speed(7)).OpaqueID
	b.send(&msg.MissionRequestList{TargetSystem: 1})
	equal(t, "count", *last[*msg.MissionCount](b), msg.MissionCount{TargetSystem: 255, TargetComponent: 190, Count: 2, OpaqueID: id})
	item.Frame, item.Params = msg.FrameGlobalRelativeAltInt, [4]float32{1, 2, 0, 270}
	for seq, want := range []mavlink.Item{item, speed(7)} {
		b.send(&msg.MissionRequestInt{TargetSystem: 1, Seq: uint16(seq)})
		equal(t, "item", mavlink.ItemFromMessage(last[*msg.MissionItemInt](b)), want)
		equal(t, "current", last[*msg.MissionItemInt](b).Current == 1, seq == 0)
	}
}

func TestAcceptedIsNotValid(t *testing.T) {
	for name, c := range map[string]struct {
		items           []mavlink.Item
		required, event uint32
	}{
		"takeoff to home altitude":  {[]mavlink.Item{takeoff(0)}, 0, 28985965},
		"takeoff below home, AMSL":  {[]mavlink.Item{inFrame(msg.FrameGlobalInt, takeoff(40))}, 0, 28985965},
		"takeoff after a waypoint":  {[]mavlink.Item{waypoint(9, 0, 9), takeoff(20)}, 0, 33440290},
		"landing first":             {[]mavlink.Item{land(9, 0)}, 0, 22901736},
		"no takeoff":                {[]mavlink.Item{waypoint(9, 0, 9)}, 1, 22271714},
		"a return is not a landing": {[]mavlink.Item{takeoff(20), returnHome()}, 2, 25237137},
		"CONDITION_DELAY":           {[]mavlink.Item{takeoff(20), do(msg.CmdConditionDelay, 1, 0)}, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.setInteger("MIS_TKO_LAND_REQ", c.required)
			equal(t, "ack", b.upload(c.items...).Type, msg.MissionAccepted)
			equal(t, "id", b.status().MissionID, mavlink.MissionID(c.items))
			equal(t, "state", b.status().MissionState, msg.MissionStateNoMission)
			equal(t, "start", b.command(msg.CmdMissionStart), msg.ResultDenied)
			if c.event != 0 {
				b.wantEvent(c.event)
			}
		})
	}
}

func TestAbsurdMissionsAreValid(t *testing.T) {
	b := newBench(t)
	offTheMap := waypoint(0, 0, 20)
	offTheMap.X = 2e9
	b.upload(waypoint(50000, 0, -20), waypoint(0, 0, float64(nan)), offTheMap)
	equal(t, "state", b.status().MissionState, msg.MissionStateNotStarted)
	b.wantEvent(22091529)
}

func TestAStartStraightAfterTheAckIsOftenDenied(t *testing.T) {
	b := newBench(t)
	var results []uint8
	for height := range 20 {
		b.upload(takeoff(float64(10 + height)))
		results = append(results, b.command(msg.CmdMissionStart))
		b.run(0.2)
		equal(t, "0.2 s later", b.command(msg.CmdMissionStart), msg.ResultAccepted)
		b.command(msg.CmdComponentArmDisarm, 0)
	}
	denied := slices.DeleteFunc(results, func(r uint8) bool { return r != msg.ResultDenied })
	within(t, "denied of 20", float64(len(denied)), 10, 19)
}

func TestAnUploadWithALaterIndexKeepsTheOldState(t *testing.T) {
	b := newBench(t)
	b.uploadList(0, 1, shortMission...)
	equal(t, "state", b.status().MissionState, msg.MissionStateNoMission)
	equal(t, "start", b.command(msg.CmdMissionStart, -1), msg.ResultAccepted)
	equal(t, "index", b.status().Seq, 1)
}
