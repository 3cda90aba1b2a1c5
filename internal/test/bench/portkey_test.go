//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"bursar/internal/test/apptest"
)

const (
	// portkeyVariable names the node_modules folder that has Portkey's gateway.
	portkeyVariable = "BURSAR_BENCH_PORTKEY"
	// resultVariable is set only for the copy of the benchmark in the namespace, and names the file for its result.
	resultVariable = "BURSAR_BENCH_RESULT"
)

type portkeyResult struct{ Ours, Baseline throughput }

// BenchmarkPortkey sends the calls of BenchmarkMeteredCalls through `bursar serve` and through Portkey's gateway,
// which stores nothing. That gateway listens on every interface, so each iteration runs this benchmark again, for five
// rounds, in a new network namespace that has only loopback.
func BenchmarkPortkey(b *testing.B) {
	script := portkeyScript(b)
	atEachPromptSize(b, func(b *testing.B, size int) {
		if resultPath := os.Getenv(resultVariable); resultPath != "" {
			measurePortkey(b, script, size, resultPath)
			return
		}
		var ours, baseline throughput
		for b.Loop() {
			result := rerunInNamespace(b)
			ours.add(result.Ours)
			baseline.add(result.Baseline)
		}
		compare(b, "calls/s", ours.perSecond(), baseline.perSecond())
	})
}

func portkeyScript(b *testing.B) string {
	script := filepath.Join(os.Getenv(portkeyVariable), "@portkey-ai/gateway/build/start-server.js")
	_, missingScript := os.Stat(script)
	_, missingNode := exec.LookPath("node")
	if missingScript != nil || missingNode != nil || !filepath.IsAbs(script) {
		b.Skipf("this needs Node and Portkey's gateway: run `npm install --ignore-scripts @portkey-ai/gateway@1.15.2` "+
			"in a folder outside the project, and set %s to the absolute path of its node_modules", portkeyVariable)
	}
	return script
}

func rerunInNamespace(b *testing.B) (result portkeyResult) {
	self, err := os.Executable()
	apptest.Check(b, err)
	resultPath := filepath.Join(b.TempDir(), "result.json")
	pattern := "^" + strings.ReplaceAll(b.Name(), "/", "$/^") + "$"
	cmd := exec.CommandContext(b.Context(), self, "-test.run=^$", "-test.bench="+pattern, "-test.benchtime=5x")
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"),
		"TMPDIR=" + b.TempDir(),
		binaryVariable + "=" + bursar(b),
		portkeyVariable + "=" + os.Getenv(portkeyVariable),
		resultVariable + "=" + resultPath,
	}
	// Being root in a user namespace is what lets anyone make a network namespace, and turn its loopback on.
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	output := &apptest.Output{}
	cmd.Stdout = output
	cmd.Stderr = output
	if err := cmd.Start(); err != nil {
		b.Skipf("Portkey's gateway listens on every interface, and it cannot be given a network namespace: %v", err)
	}
	if err := cmd.Wait(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	text, err := os.ReadFile(resultPath)
	if err != nil {
		b.Skipf("nothing was measured in the network namespace:\n%s", output)
	}
	apptest.Check(b, json.Unmarshal(text, &result))
	return result
}

func measurePortkey(b *testing.B, script string, size int, resultPath string) {
	expectNewNamespace(b)
	if err := turnLoopbackOn(); err != nil {
		fmt.Println("loopback cannot be turned on:", err) // the message of a skip is printed only with -v
		b.SkipNow()
	}
	upstream := quickHost(b)
	in := install(b, chatAPI.service, upstream)
	relay := in.serve(b)
	var result portkeyResult
	result.Ours, result.Baseline = alternate(b, relay, startPortkey(b, script, upstream), size)
	in.expectRows(b, relay)
	text, err := json.Marshal(result)
	apptest.Check(b, err)
	apptest.Check(b, os.WriteFile(resultPath, text, 0o600))
}

// expectNewNamespace checks that no interface is up, not even loopback, which is so only in a namespace just made.
func expectNewNamespace(b *testing.B) {
	interfaces, err := net.Interfaces()
	apptest.Check(b, err)
	for _, found := range interfaces {
		if found.Flags&net.FlagUp != 0 {
			b.Fatalf("%s is up, so this is no new network namespace; unset %s", found.Name, resultVariable)
		}
	}
}

func turnLoopbackOn() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}

func startPortkey(b *testing.B, script, upstream string) *gateway {
	const port = "8787" // free, since nothing else is in the namespace
	cmd := exec.CommandContext(b.Context(), "node", script, "--headless", "--port="+port)
	cmd.Env = []string{"NODE_ENV=production"}
	logPath := startServer(b, cmd)
	address := net.JoinHostPort("127.0.0.1", port)
	apptest.Eventually(b, func() string {
		connection, err := net.Dial("tcp", address)
		if err != nil {
			log, _ := os.ReadFile(logPath) // it only adds to the message
			return fmt.Sprintf("Portkey's gateway is not listening: %v\n%s", err, log)
		}
		connection.Close()
		return ""
	})
	portkey := newGateway(cmd, "http://"+address, hostKey)
	portkey.header.Set("X-Portkey-Provider", "openai")
	portkey.header.Set("X-Portkey-Custom-Host", upstream+"/v1")
	return portkey
}
