package document

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

// Limits is a resource_limits section that is to be enforced. What the file leaves out is nil.
type Limits struct {
	MemoryMB, Processes, FreeDiskMB *Amount
	CPUPercent                      *int
	Command, Session, Idle          *time.Duration
}

// An Amount is the smaller of a number and a share of what the machine has. A zero leaves that one out.
type Amount struct{ Number, Percent int }

func readLimits(top *mapping, upstream bool) (l Limits) {
	v := top.get("resource_limits")
	// A section that is not enforced may hold anything.
	if enforce := v.peek("enforce").flag(); !or(enforce, !upstream) {
		if i := top.index("resource_limits"); i >= 0 {
			v.d.warnings = append(v.d.warnings, Text{"resource_limits: known, but not enforced until it says enforce: true", top.keys[i].Line})
		}
		return l
	}
	others := []string{"memory_swap_max_mb", "disk_read_bps_max", "disk_write_bps_max", "net_bandwidth_mbps"}
	m := v.mapping(slices.Concat([]string{
		"max_memory_mb", "pids_max", "cpu_quota_percent", "min_free_disk_mb", "command_timeout", "session_timeout", "idle_timeout", "enforce",
	}, others)...)
	m.unenforced(others...)
	duration := func(key string) *time.Duration {
		if !m.get(key).given() {
			return nil
		}
		return new(m.get(key).duration())
	}
	return Limits{
		MemoryMB: m.get("max_memory_mb").amount(), Processes: m.get("pids_max").amount(), FreeDiskMB: m.get("min_free_disk_mb").amount(),
		CPUPercent: m.get("cpu_quota_percent").number(0, 1_000_000),
		Command:    duration("command_timeout"), Session: duration("session_timeout"), Idle: duration("idle_timeout"),
	}
}

// peek returns one key's value, and checks no other.
func (v value) peek(key string) value {
	if v.given() && v.node.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(v.node.Content, 2) {
			if pair[0].Value == key {
				return v.d.value(pair[1], v.path+"."+key)
			}
		}
	}
	return value{d: v.d}
}

// amount reads 512, 50%, or a list of which the smallest holds.
func (v value) amount() *Amount {
	if !v.given() {
		return nil
	}
	var a Amount
	for _, item := range v.list() {
		digits, isShare := strings.CutSuffix(item.word(), "%")
		n, err := strconv.Atoi(strings.ReplaceAll(strings.TrimSpace(digits), "_", ""))
		into, most := &a.Number, math.MaxInt32
		if isShare {
			into, most = &a.Percent, 100
		}
		if err != nil || n < 0 || n > most {
			item.fail(fmt.Sprintf("%q is not a whole number or a percentage", item.word()), "write for example 2048, or 50%")
		} else if n > 0 && (*into == 0 || n < *into) {
			*into = n
		}
	}
	return &a
}
