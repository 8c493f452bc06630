package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"time"
)

// ownerPollInterval trades how soon an orphan stops for how often it wakes.
const ownerPollInterval = 100 * time.Millisecond

// whileAlive returns a context that ends with a process. That need not be the
// parent, since a wrapper script may stand between the two.
func whileAlive(parent context.Context, pid int) context.Context {
	ctx, cancel := context.WithCancel(parent)
	go func() {
		defer cancel()
		waitForEnd(pid)
	}()
	return ctx
}

func waitForEnd(pid int) {
	if runtime.GOOS != "windows" && os.Getppid() == pid {
		for os.Getppid() == pid { // an orphan gets another parent
			time.Sleep(ownerPollInterval)
		}
		return
	}
	owner, err := os.FindProcess(pid)
	if err != nil || pid < 0 {
		return
	}
	if runtime.GOOS == "windows" {
		_, _ = owner.Wait() // however it ends
		return
	}
	for exists(owner) && !isZombie(pid) {
		time.Sleep(ownerPollInterval)
	}
}

// exists asks by the null signal, which is not delivered. Another user's process refuses it.
func exists(p *os.Process) bool {
	err := p.Signal(syscall.Signal(0))
	return err == nil || errors.Is(err, os.ErrPermission)
}

// isZombie reports whether Linux lists a process as ended but not yet waited for.
func isZombie(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && bytes.Contains(status, []byte("\nState:\tZ"))
}
