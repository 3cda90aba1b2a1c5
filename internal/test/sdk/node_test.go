package sdk_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

const howToInstall = "install Node 20 or later, " +
	"run `npm ci --ignore-scripts` in a copy of internal/test/sdk/testdata, " +
	"and set BURSAR_TEST_NODE_MODULES to the absolute path of its node_modules"

// sdkScript puts a script where Node finds the installed packages from it, or skips the test if an SDK is missing.
func sdkScript(t *testing.T, name string, sdks ...string) string {
	modules := os.Getenv("BURSAR_TEST_NODE_MODULES")
	if _, err := exec.LookPath("node"); err != nil || modules == "" {
		t.Skipf("this needs %s from npm: %s", strings.Join(sdks, " and "), howToInstall)
	}
	for _, sdk := range sdks {
		if _, err := os.Stat(filepath.Join(modules, sdk, "package.json")); err != nil || !filepath.IsAbs(modules) {
			t.Skipf("%s does not hold %s: %s", modules, sdk, howToInstall)
		}
	}
	dir := t.TempDir()
	apptest.Check(t, os.CopyFS(dir, os.DirFS("testdata")))
	apptest.Check(t, os.Symlink(modules, filepath.Join(dir, "node_modules")))
	return filepath.Join(dir, name)
}
