package vehicle

import (
	"time"

	"skypatrol/mavlink"
	"skypatrol/mavlink/msg"
	"skypatrol/planner/airspace"
	"skypatrol/planner/geo"
)

// Whose fence a drone must have before a launch.
const (
	FenceUpload = "upload"
	FenceKeep   = "keep"
	FenceNone   = "none"
)

const fenceRetryAfter = 10 * time.Second

// fence keeps the daemon's fence on a drone. It is only ever changed on the ground, since
// a new one in flight can stop the mission.
type fence struct {
	boundary []geo.Point
	items    []mavlink.Item
	id       uint32
	// reportedID is what the drone calls the fence that it holds, and alias what it called ours.
	reportedID uint32
	alias      alias
	upload     *mavlink.Upload
	err        error
	retryAt    time.Time
}

// Fence is a polygon to stay inside, and places to stay out of.
type Fence struct {
	Boundary   []geo.Point
	Exclusions []airspace.Exclusion
}

// SetFence gives the fence that the drone must have before its next launch.
func (v *Vehicle) SetFence(wanted Fence) {
	f := &v.fence
	f.boundary, f.items, f.err = wanted.Boundary, nil, nil
	add := func(command uint16, param float64, points ...geo.Point) {
		for _, point := range points {
			f.items = append(f.items, mavlink.Item{
				Frame: msg.FrameGlobalInt, Command: command, Autocontinue: true,
				Params: [4]float32{float32(param)}, X: mavlink.DegreesE7(point.Lat), Y: mavlink.DegreesE7(point.Lon),
			})
		}
	}
	add(msg.CmdNavFencePolygonVertexInclusion, float64(len(wanted.Boundary)), wanted.Boundary...)
	for _, exclusion := range wanted.Exclusions {
		if add(msg.CmdNavFencePolygonVertexExclusion, float64(len(exclusion.Polygon)), exclusion.Polygon...); exclusion.RadiusM > 0 {
			add(msg.CmdNavFenceCircleExclusion, exclusion.RadiusM, exclusion.Centre)
		}
	}
	f.id = mavlink.MissionID(f.items)
}

func (f *fence) applied() bool { return f.err == nil && f.alias.of(f.reportedID) == f.id }

func (v *Vehicle) fenceFault() string {
	switch f := &v.fence; {
	case v.settings.Fence == FenceKeep && f.reportedID == 0:
		return "it has no fence"
	case v.settings.Fence != FenceUpload || v.status.PositionAt.IsZero():
	case !v.status.Position.Inside(f.boundary):
		return "it stands outside the fence"
	case f.err != nil:
		return "the fence is not applied: " + f.err.Error()
	case f.upload != nil || !f.applied():
		return "its fence is being uploaded"
	}
	return ""
}

func (v *Vehicle) tickFence(now time.Time) []msg.Message {
	f, s := &v.fence, v.status
	// PX4 takes a fence that does not hold its home, gives it an id, and does not apply it.
	wanted := v.settings.Fence == FenceUpload && f.upload == nil && !f.applied() && !now.Before(f.retryAt)
	if wanted && v.task == nil && s.Linked && !s.Armed && !s.MissionAt.IsZero() && !v.health.noFix && s.Position.Inside(f.boundary) {
		f.upload, f.err = mavlink.NewUpload(mavlink.UploadConfig{
			Ground: v.settings.Ground, Drone: v.autopilot(), Type: msg.MissionTypeFence, Items: f.items, NotBefore: v.openUntil,
		})
	}
	switch {
	case f.upload == nil:
		return nil
	case s.Armed:
		return v.cancelFence()
	}
	return v.noteFence(now, f.upload.Tick(now))
}

func (v *Vehicle) cancelFence() []msg.Message {
	upload := v.fence.upload
	if upload == nil {
		return nil
	}
	messages := upload.Cancel()
	v.fence.upload, v.openUntil = nil, upload.Result().OpenUntil
	return messages
}

// noteFence takes the upload's result, if it has one, and passes its messages on.
func (v *Vehicle) noteFence(now time.Time, messages []msg.Message) []msg.Message {
	if f := &v.fence; f.upload.Done() {
		result := f.upload.Result()
		v.noteUpload(result)
		if f.upload, f.err = nil, result.Err; f.err == nil {
			f.alias = alias{reported: result.ReportedID, ours: result.ID}
		} else {
			f.retryAt = now.Add(fenceRetryAfter)
		}
	}
	return messages
}
