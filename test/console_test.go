package test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fracopt/fracopt/examples"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

const (
	markupName   = "<img src=x onerror=alert(1)>"
	pointsDrawn  = `parseInt(document.querySelector(".chart")?.ariaLabel.replace(/\D/g, ""))`
	fitsItsWidth = "document.documentElement.scrollWidth <= innerWidth"
)

func TestConsoleRunsEveryExampleOnAPhone(t *testing.T) {
	page := openTab(t, servertest.Start(t).URL)
	page.do(chromedp.EmulateViewport(360, 740))
	for _, example := range examples.All() {
		page.click("[data-example=" + example.Name + "] button")
		page.sees("main", example.Title, "Succeeded", "Converged")
		page.until(`document.querySelector("#result .stem") && %s > 0 && %s`, pointsDrawn, fitsItsWidth)
		page.click(".brand")
	}
	page.click("[data-section=jobs]")
	page.until(`document.querySelectorAll("tbody .succeeded").length == %d && %s`, len(examples.All()), fitsItsWidth)
	page.click("[data-section=reference]")
	page.sees(".reference", "/jobs/{id}/events", "Idempotency-Key", "time_limit_seconds")
	page.until(fitsItsWidth)
}

func TestConsoleDrawsALiveCurveAndCancels(t *testing.T) {
	page := openTab(t, servertest.Start(t).URL)
	page.click("[data-example=compressed-sensing] a")
	page.click("summary")
	page.enter(`[name="/solver/init"]`, "random")
	page.enter(`[name="/solver/tolerance"]`, "0")
	page.enter(`[name="/solver/time_limit_seconds"]`, "600"+kb.Enter)
	page.sees("main", "Running")
	page.until(pointsDrawn + " > 0")
	page.until("%s > %s", pointsDrawn, page.eval(pointsDrawn))
	page.click("#cancel")
	page.sees("main", "Cancelled", "best point found until then", "Coefficients")
}

func TestConsoleFollowsAJobThroughARestart(t *testing.T) {
	s := servertest.Start(t)
	page := openTab(t, s.URL+"/#/jobs/"+s.Submit(servertest.Endless(400, 600)).ID, "Failed to load resource")
	page.until(pointsDrawn + " > 0")
	if err := s.Stop(); err != nil {
		t.Fatal(err)
	}
	page.sees("main", "Connection lost")
	before := page.eval(pointsDrawn)
	s.Restart()
	page.until("%s > %s", pointsDrawn, before)
	page.sees("main", "Solving")
}

func TestConsoleSolvesAnUploadAndKeepsNamesAsText(t *testing.T) {
	shell, s := testenv.Need(t, "SHELL"), servertest.Start(t)
	page, downloads := openTab(t, s.URL), t.TempDir()
	file := scratchFile(t, "Ann's prices.csv", priceTable(markupName))
	page.upload(file)
	page.sees("main", "30 rows × 4 columns", markupName)
	page.enter(`[name="/problem/observations"]`, "price")
	page.sees(".preview .chosen", "price")
	page.enter(`[name="/problem/k"]`, "2")
	page.enter(`[name="/name"]`, markupName+kb.Enter)

	page.until(`[...document.querySelectorAll("#result tr")].map((row) => row.textContent).join() == %q`, "area3,noise0,"+markupName+"−2")
	page.sees("h1", markupName)
	page.until(`!document.querySelector("main img")`)
	wantText(t, runTool(t, filepath.Dir(file), nil, shell, "-ec", page.eval(`document.querySelector(".curl").textContent`)), "succeeded", "area")

	if _, err := chromedp.CallBrowser(page.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads}); err != nil {
		t.Fatal(err)
	}
	page.click(`[aria-label="Download as csv"]`)
	servertest.Eventually(t, "the coefficients are saved", func() bool {
		saved, _ := os.ReadFile(filepath.Join(downloads, page.eval(`location.hash.split("/").pop()`)+".csv"))
		return strings.Contains(string(saved), "area,")
	})

	page.click("[data-section=jobs]")
	page.sees("td.name", markupName)
	page.until(`!document.querySelector("main img")`)
}

func TestConsoleRacesSolversFromOneStart(t *testing.T) {
	s := servertest.Start(t)
	page := openTab(t, s.URL)
	page.click("[data-example=diabetes] button")
	page.click("#race")
	page.until(`document.querySelectorAll("#standings tr").length == 5 && !document.querySelector("#standings :is(.queued, .running)")`)
	page.sees(".legend", "pcd", "fcd", "pgsa", "dpa")
	page.sees("#standings", "Best")

	starts := map[float64]bool{}
	for id := range strings.SplitSeq(page.eval(`location.hash.split("/").pop()`), ",") {
		var trace struct{ Points []servertest.Point }
		s.Expect(http.StatusOK, &trace, http.MethodGet, "/jobs/"+id+"/trace", nil)
		starts[float64(float32(trace.Points[0].Objective))] = true
	}
	if len(starts) != 1 {
		t.Errorf("the solvers start at the objectives %v", starts)
	}
}

func TestConsoleAsksForAKey(t *testing.T) {
	page := openTab(t, startWithExampleKey(t).URL+"/#/jobs", "status of 401")
	page.enter("dialog input", "wrong"+kb.Enter)
	page.sees("dialog", "does not know that key")
	page.enter("dialog input", exampleKey+kb.Enter)
	page.sees("main", "No jobs yet")

	page.click(".brand")
	page.enter("[data-example=diabetes] button", kb.Enter)
	page.sees("#result", "bmi")
	page.sees(".curl", "$FRACOPT_API_KEY")
	page.until("%s > 0 && !document.body.innerText.includes(%q)", pointsDrawn, exampleKey)
}

func TestConsoleExplainsBadInput(t *testing.T) {
	page := openTab(t, servertest.Start(t).URL, "status of 422", "status of 404")
	page.upload(scratchFile(t, "gap.csv", "a,b\n1,2\n3,\n5,6\n"))
	page.sees("[role=alert]", "empty")
	page.click("#hints")
	page.enter("dialog [name=missing]", "drop_rows")
	page.click("dialog .primary")
	page.sees("main", "2 rows × 2 columns", "missing=drop_rows")

	page.click(".brand")
	page.click("[data-example=diabetes] a")
	page.enter(`[name="/problem/k"]`, "99"+kb.Enter)
	page.sees("[role=alert]", "/problem/k")
	page.until(`document.activeElement.matches('[name="/problem/k"][aria-invalid]')`)

	page.eval(`location.hash = "#/jobs/none"`)
	page.sees("main", "This page cannot be shown")
}
