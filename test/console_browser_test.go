package test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// tab is a page in headless Chromium. Its methods fail the test on an error.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// openTab starts a browser. The test fails if the page logs an error or a
// warning, unless it holds one of the expected texts.
func openTab(t *testing.T, url string, expected ...string) tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Need(t, "CHROMIUM")), chromedp.DisableGPU, chromedp.WindowSize(1280, 1400),
		chromedp.StartTimeout(servertest.Patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)

	var listening sync.WaitGroup
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			foreseen := slices.ContainsFunc(expected, func(text string) bool { return strings.Contains(message.Text, text) })
			if err == nil && !foreseen && (message.IsException() || message.Type == "error" || message.Type == "warning") {
				t.Errorf("the page logged: %s", message)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		stop()
		listening.Wait()
	})
	page := tab{t, ctx}
	page.do(chromedp.Navigate(url))
	return page
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, servertest.Patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		p.t.Fatalf("%v; the page says:\n%s", err, p.eval("document.body.innerText"))
	}
}

// eval returns the value of a JavaScript expression, as text.
func (p tab) eval(format string, args ...any) string {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+fmt.Sprintf(format, args...)+")"))
	if err != nil {
		p.t.Fatal(err)
	}
	return value
}

// until waits for a JavaScript expression to be true.
func (p tab) until(format string, args ...any) {
	p.t.Helper()
	shown := false
	defer func() {
		if !shown {
			p.t.Logf("the page says:\n%s", p.eval("document.body.innerText"))
		}
	}()
	servertest.Eventually(p.t, fmt.Sprintf(format, args...), func() bool { return p.eval("Boolean("+format+")", args...) == "true" })
	shown = true
}

// sees waits until an element holds each of the texts.
func (p tab) sees(selector string, texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.until("document.querySelector(%q)?.innerText.includes(%q)", selector, text)
	}
}

func (p tab) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p tab) enter(selector, keys string) {
	p.t.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.Evaluate[chromedp.Void]("document.activeElement.select?.()"), chromedp.KeyEvent(keys))
}

func (p tab) upload(path string) {
	p.t.Helper()
	p.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
}
