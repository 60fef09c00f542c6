package memory

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimits(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	limits := cgroupLimits(fstest.MapFS{
		"proc/self/cgroup":                               file("0::/job/step\n4:cpu,memory:/old\n2:pids:/job\n"),
		"sys/fs/cgroup/job/step/memory.max":              file("max\n"),
		"sys/fs/cgroup/job/memory.max":                   file("2000\n"),
		"sys/fs/cgroup/memory/old/memory.limit_in_bytes": file("3000\n"),
	})
	if len(limits) != 2 || limits[0].Bytes != 2000 || limits[1].Bytes != 3000 {
		t.Errorf("got %v", limits)
	}
}

func TestSlurmLimit(t *testing.T) {
	job := map[string]string{"SLURM_MEM_PER_CPU": "512", "SLURM_CPUS_ON_NODE": "4"}
	limit := slurmLimit(func(name string) string { return job[name] })
	if err := limit.Check(1 << 30); err != nil {
		t.Error(err)
	}
	const want = "would need about 2.0 GB of memory, and this Slurm job leaves only 1.5 GB for work"
	if err := limit.Check(2 << 30); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
