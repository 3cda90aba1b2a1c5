//go:build linux

package bench

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"bursar/clients"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/test/apptest"
)

// atUsualAndTenfold runs a benchmark at a size, and at ten times that.
func atUsualAndTenfold(b *testing.B, usual int, run func(b *testing.B, size int)) {
	for _, size := range []int{usual, 10 * usual} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			run(b, size)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// builtinInstallation has only the built-in accounts.
func builtinInstallation(b *testing.B) installation {
	in := installation{configPath: filepath.Join(b.TempDir(), "config.toml"), dir: b.TempDir()}
	apptest.Check(b, os.WriteFile(in.configPath, []byte("[relay]\nlisten = \"127.0.0.1:0\"\n"), 0o600))
	return in
}

// productFile writes a CSV file with about 86 bytes for each product.
func productFile(b *testing.B, products int) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "products.csv"))
	apptest.Check(b, err)
	defer file.Close()
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "name,sku,price,category,description")
	for i := range products {
		const format = "Product number %d,SKU-%07d,%d.50,Shelf %d,Oiled oak with two steel brackets\n"
		fmt.Fprintf(out, format, i, i, i%900, i%40)
	}
	apptest.Check(b, out.Flush())
	return file.Name()
}

// usage is what a command has taken by its end.
type usage struct {
	mebibytes float64
	cpu       time.Duration
}

func (u usage) report(b *testing.B) {
	b.ReportMetric(u.mebibytes, "MiB")
	b.ReportMetric(u.cpu.Seconds(), "cpu-s")
}

func measure(b *testing.B, cmd *exec.Cmd) usage {
	cmd.Env = []string{"HOME=" + b.TempDir(), "TMPDIR=" + b.TempDir()}
	var complaint strings.Builder
	cmd.Stderr = &complaint
	if err := cmd.Run(); err != nil {
		b.Fatalf("%v: %s", err, &complaint)
	}
	state := cmd.ProcessState
	kibibytes := state.SysUsage().(*syscall.Rusage).Maxrss
	return usage{mebibytes: float64(kibibytes) / 1024, cpu: state.UserTime() + state.SystemTime()}
}

// BenchmarkImport imports products into a built-in account, whose own work is part of the figures.
func BenchmarkImport(b *testing.B) {
	for _, flag := range []string{"--dry-run", "--yes"} {
		b.Run(strings.TrimPrefix(flag, "--"), func(b *testing.B) {
			atUsualAndTenfold(b, 100_000, func(b *testing.B, products int) {
				path := productFile(b, products)
				for b.Loop() {
					measure(b, builtinInstallation(b).command(b, "catalog", "import", path, flag)).report(b)
				}
			})
		})
	}
}

// BenchmarkListing lists the approvals beside a catalogue, which has no part in them.
func BenchmarkListing(b *testing.B) {
	atUsualAndTenfold(b, 10_000, func(b *testing.B, products int) {
		in := builtinInstallation(b)
		measure(b, in.command(b, "catalog", "import", productFile(b, products), "--yes"))
		for b.Loop() {
			measure(b, in.command(b, "approvals")).report(b)
		}
	})
}

func watching(agents int) string {
	names := make([]string, agents)
	for i := range names {
		names[i] = fmt.Sprintf(`"agent-%d"`, i)
	}
	return "watch = [" + strings.Join(names, ", ") + "]\n"
}

// BenchmarkQuietAgents reports the share of a core that `serve` takes once it has read each agent for the first time.
func BenchmarkQuietAgents(b *testing.B) {
	atUsualAndTenfold(b, 500, func(b *testing.B, agents int) {
		in := installation{configPath: configFor(b, quietAFG(b), watching(agents)), dir: b.TempDir()}
		readWithoutRateLimit(b, in)
		server := in.serve(b).cmd
		time.Sleep(3 * time.Second)
		const window = 20 * time.Second
		before := cpu(b, server)
		for b.Loop() {
			time.Sleep(window)
		}
		b.ReportMetric(100*(cpu(b, server)-before).Seconds()/window.Seconds()/float64(b.N), "%core")
	})
}

func readWithoutRateLimit(b *testing.B, in installation) {
	settings, err := config.Load(in.configPath, registry.Providers())
	apptest.Check(b, err)
	unmetered := func(_ domain.Account, o *clients.Options) { o.Unmetered = true }
	a, err := app.Open(b.Context(), app.Options{Config: settings, Dir: in.dir, Tune: unmetered})
	apptest.Check(b, err)
	apptest.Check(b, a.Refresh(b.Context()))
	apptest.Check(b, a.Close())
}
