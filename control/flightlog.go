package control

import (
	"bufio"
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"skypatrol/mavlink"
)

const (
	flightLogQueue    = 16384
	flightLogsAtMost  = 2 << 30
	flightLogFlushing = time.Second
)

// flightLogs writes a telemetry log for each sortie. A slow or full disk costs frames of the log, and never holds up the daemon.
type flightLogs struct {
	folder  string
	log     *zap.Logger
	queue   chan loggedFrame
	dropped atomic.Uint64
	open    map[string]*flightLog
}

type loggedFrame struct {
	name  string
	at    time.Time
	frame mavlink.Frame
}

type flightLog struct {
	file   *os.File
	buffer *bufio.Writer
	writer *mavlink.TlogWriter
	err    error
	used   bool
}

func newFlightLogs(dataDir string, log *zap.Logger) *flightLogs {
	return &flightLogs{folder: filepath.Join(dataDir, "tlogs"), log: log, queue: make(chan loggedFrame, flightLogQueue), open: map[string]*flightLog{}}
}

func (f *flightLogs) add(entry loggedFrame) {
	select {
	case f.queue <- entry:
	default:
		f.dropped.Add(1)
	}
}

// run writes until the queue is closed.
func (f *flightLogs) run() {
	ticker := time.NewTicker(flightLogFlushing)
	defer ticker.Stop()
	for {
		select {
		case entry, more := <-f.queue:
			if !more {
				f.flush(true)
				return
			}
			f.write(entry)
		case <-ticker.C:
			f.flush(false)
		}
	}
}

func (f *flightLogs) write(entry loggedFrame) {
	l := f.open[entry.name]
	if l == nil {
		l = &flightLog{}
		if l.err = os.MkdirAll(f.folder, 0o750); l.err == nil {
			l.file, l.err = os.OpenFile(filepath.Join(f.folder, entry.name+".tlog"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
		}
		l.buffer = bufio.NewWriter(l.file)
		l.writer, f.open[entry.name] = mavlink.NewTlogWriter(l.buffer), l
	}
	if l.used = true; l.err == nil {
		l.err = l.writer.Write(entry.at, entry.frame)
	}
}

// flush also closes the logs that have gone quiet, or all of them.
func (f *flightLogs) flush(closeAll bool) {
	closed := false
	for name, l := range f.open {
		l.err = cmp.Or(l.err, l.buffer.Flush())
		if l.used && !closeAll {
			l.used = false
			continue
		}
		if err := cmp.Or(l.err, l.file.Close()); err != nil {
			f.log.Warn("a flight log is incomplete", zap.String("log", name), zap.Error(err))
		}
		delete(f.open, name)
		closed = true
	}
	if closed {
		if err := f.prune(); err != nil && !errors.Is(err, os.ErrNotExist) {
			f.log.Warn("old flight logs were not removed", zap.Error(err))
		}
	}
}

// prune removes the oldest logs beyond the limit. Their names begin with their time.
func (f *flightLogs) prune() error {
	entries, err := os.ReadDir(f.folder)
	var keptBytes int64
	for i := len(entries) - 1; i >= 0 && err == nil; i-- {
		if info, statErr := entries[i].Info(); statErr == nil && filepath.Ext(info.Name()) == ".tlog" {
			if keptBytes += info.Size(); keptBytes > flightLogsAtMost {
				err = os.Remove(filepath.Join(f.folder, info.Name()))
			}
		}
	}
	return err
}
