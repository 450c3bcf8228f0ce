package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"go.uber.org/goleak"

	"github.com/fracopt/fracopt/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir, url string) *DB {
	t.Helper()
	db, err := Open(t.Context(), Config{DataDir: dir, DatabaseURL: url})
	must(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}

func exec(db *DB, query string, args ...any) error {
	return db.Write(context.Background(), func(tx *Tx) error {
		_, err := tx.Exec(query, args...)
		return err
	})
}

func number(t *testing.T, q Querier, query string) (n int64) {
	t.Helper()
	must(t, q.QueryRowContext(t.Context(), query).Scan(&n))
	return n
}

func TestBothDatabases(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, newURL func(testing.TB) string) {
		for name, test := range map[string]func(*testing.T, string){
			"clock": testClock, "signals": testSignals, "lock": testLock,
			"folder in use": testFolderInUse, "newer format": testNewerFormat, "wake starts a job": testWake,
		} {
			t.Run(name, func(t *testing.T) { test(t, newURL(t)) })
		}
	})
}

func testClock(t *testing.T, url string) {
	db := open(t, t.TempDir(), url)
	before := time.Now().UnixMicro()
	if now := number(t, db, "SELECT now_us()"); now < before || now > time.Now().UnixMicro() {
		t.Errorf("now_us() = %d, and the time before it was %d", now, before)
	}
}

func testSignals(t *testing.T, url string) {
	db := open(t, t.TempDir(), url)
	var heard []string
	db.Subscribe("topic", func(subject string) {
		heard = append(heard, fmt.Sprint(subject, " sees ", number(t, db, "SELECT count(*) FROM webhook_secrets")))
	})
	for _, outcome := range []error{errors.New("rolled back"), nil} {
		err := db.Write(t.Context(), func(tx *Tx) error {
			tx.Signal("topic", fmt.Sprint(outcome))
			tx.Signal("another topic", "")
			_, err := tx.Exec("INSERT INTO webhook_secrets VALUES ('owner', 'secret')")
			return errors.Join(err, outcome)
		})
		if !errors.Is(err, outcome) {
			t.Fatalf("Write returned %v, want %v", err, outcome)
		}
	}
	if len(heard) != 1 || heard[0] != "<nil> sees 1" {
		t.Errorf("heard %q, want only the committed signal, after its commit", heard)
	}
}

func testLock(t *testing.T, url string) {
	db := open(t, t.TempDir(), url)
	var writers sync.WaitGroup
	for i := range 20 {
		writers.Go(func() {
			err := db.Write(t.Context(), func(tx *Tx) error {
				if err := tx.Lock(t.Context(), "at most three"); err != nil {
					return err
				}
				_, err := tx.Exec("INSERT INTO webhook_secrets SELECT $1, '' WHERE (SELECT count(*) FROM webhook_secrets) < 3", fmt.Sprint(i))
				return err
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	if n := number(t, db, "SELECT count(*) FROM webhook_secrets"); n != 3 {
		t.Errorf("%d rows passed a check for at most 3", n)
	}
}

func testFolderInUse(t *testing.T, url string) {
	dir := filepath.Join(t.TempDir(), "a b#c%20é")
	first := open(t, dir, url)
	if _, err := Open(t.Context(), Config{DataDir: dir, DatabaseURL: url}); !errors.Is(err, ErrLocked) {
		t.Fatalf("the second Open returned %v", err)
	}
	must(t, exec(first, "INSERT INTO webhook_secrets VALUES ('owner', 'secret')"))
	must(t, first.Close())
	if n := number(t, open(t, dir, url), "SELECT count(*) FROM webhook_secrets"); n != 1 {
		t.Errorf("found %d rows after reopening", n)
	}
}

func testNewerFormat(t *testing.T, url string) {
	dir := t.TempDir()
	db := open(t, dir, url)
	if found := number(t, db, "SELECT max(version_id) FROM "+formatTable); found != int64(Format()) {
		t.Fatalf("a new database has format %d, and Format is %d", found, Format())
	}
	must(t, exec(db, "INSERT INTO "+formatTable+" (version_id, is_applied) VALUES ($1, TRUE)", Format()+1))
	// Any migration would bring this table back.
	must(t, exec(db, "DROP TABLE river_migration"))
	if url == "" {
		must(t, db.Close())
	} else {
		dir = t.TempDir()
	}
	state := func() []byte {
		if url != "" {
			return fmt.Append(nil, number(t, db, "SELECT count(*) FROM pg_tables"))
		}
		file, err := os.ReadFile(filepath.Join(dir, "fracopt.db"))
		must(t, err)
		return file
	}
	before := state()
	if _, err := Open(t.Context(), Config{DataDir: dir, DatabaseURL: url}); !errors.Is(err, ErrNewerFormat) {
		t.Fatalf("Open returned %v", err)
	}
	if !bytes.Equal(before, state()) {
		t.Error("the refused database was changed")
	}
}

type probe struct{}

func (probe) Kind() string { return "probe" }

// testWake holds River to the unstable interfaces that riverDriver implements.
func testWake(t *testing.T, url string) {
	db := open(t, t.TempDir(), url)
	worked := make(chan struct{})
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(func(context.Context, *river.Job[probe]) error {
		worked <- struct{}{}
		return nil
	}))
	client, err := river.NewClient(db.River(), &river.Config{
		Workers: workers, Queues: map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: 5}},
		FetchCooldown: time.Millisecond, FetchPollInterval: time.Hour,
	})
	must(t, err)
	must(t, client.Start(t.Context()))
	defer func() { must(t, client.Stop(t.Context())) }()
	for range 3 { // The look that River takes when it starts can find only the first.
		must(t, db.Write(t.Context(), func(tx *Tx) error {
			tx.Wake(river.QueueDefault)
			_, err := client.InsertTx(t.Context(), tx.Tx, probe{}, nil)
			return err
		}))
		select {
		case <-worked:
		case <-time.After(time.Minute):
			t.Fatal("the job did not start")
		}
	}
}

func TestOnlyWriteWaitsForTheDisk(t *testing.T) {
	db := open(t, t.TempDir(), "")
	const normal, full = 1, 2
	expect := func(want int64) func(*Tx) error {
		return func(tx *Tx) error {
			if got := number(t, tx, "PRAGMA synchronous"); got != want {
				t.Errorf("synchronous is %d, want %d", got, want)
			}
			return nil
		}
	}
	for range 2 {
		must(t, db.Write(t.Context(), expect(full)))
		must(t, db.WriteLazily(t.Context(), expect(normal)))
	}
}

// A kept statement must serve again after an error, beside itself, and after it was dropped.
func TestKeptStatements(t *testing.T) {
	db := open(t, t.TempDir(), "")
	const sequence = "SELECT abs($1) UNION ALL SELECT $1 + 1"
	must(t, db.Write(t.Context(), func(tx *Tx) error {
		for i := range int64(2 * maxPrepared) {
			if _, err := All(t.Context(), tx, Column[int64], sequence, math.MinInt64); err == nil {
				t.Fatal("abs did not overflow")
			}
			sums, err := All(t.Context(), tx, func(row Scanner) (int64, error) {
				inner, innerErr := All(t.Context(), tx, Column[int64], sequence, 10*i)
				outer, err := Column[int64](row)
				return outer + inner[1] + number(t, tx, fmt.Sprint("SELECT ", i)), errors.Join(err, innerErr)
			}, sequence, i)
			if err != nil || !slices.Equal(sums, []int64{12*i + 1, 12*i + 2}) {
				t.Fatalf("round %d gives %v and %v", i, sums, err)
			}
		}
		return nil
	}))
}

// Writes that share a commit keep their own outcomes, whatever becomes of the others.
func TestBatchedWrites(t *testing.T) {
	db := open(t, t.TempDir(), "")
	must(t, exec(db, fmt.Sprint("PRAGMA max_page_count = ", number(t, db, "PRAGMA page_count")+20)))
	refused := errors.New("refused")
	for round, spoil := range []func(*Tx) error{
		func(*Tx) error { return refused },
		func(*Tx) error { panic(refused) },
		func(tx *Tx) error {
			_, err := tx.Exec("INSERT INTO webhook_secrets VALUES ('big', zeroblob(1000000))")
			return err
		},
	} {
		outcomes := make([]error, 3*maxBatch)
		var writers sync.WaitGroup
		db.batcher.mu.Lock()
		for i := range outcomes {
			outcomes[i] = refused
			writers.Go(func() {
				defer func() { _ = recover() }()
				outcomes[i] = db.Write(t.Context(), func(tx *Tx) error {
					if _, err := tx.Exec("INSERT INTO webhook_secrets VALUES ($1, '')", fmt.Sprint(round, "/", i)); err != nil || i%20 != 7 {
						return err
					}
					return spoil(tx)
				})
			})
		}
		for db.batcher.waiting.Load() < int64(len(outcomes)) {
			runtime.Gosched()
		}
		db.batcher.mu.Unlock()
		writers.Wait()
		for i, err := range outcomes {
			stored := number(t, db, fmt.Sprintf("SELECT count(*) FROM webhook_secrets WHERE owner = '%d/%d'", round, i)) == 1
			mayRetry := round > 0 && (errors.Is(err, ErrFull) || errors.Is(err, ErrUnavailable))
			if spoilt := i%20 == 7; stored != (err == nil) || spoilt && stored || !spoilt && !stored && !mayRetry {
				t.Errorf("write %d of round %d returned %v, and stored is %v", i, round, err, stored)
			}
		}
	}
}

func TestFullDisk(t *testing.T) {
	db := open(t, t.TempDir(), "")
	must(t, exec(db, fmt.Sprint("PRAGMA max_page_count = ", number(t, db, "PRAGMA page_count")+2)))
	const insert = "INSERT INTO webhook_secrets VALUES ('owner', $1)"
	if err := exec(db, insert, strings.Repeat("x", 1<<20)); !errors.Is(err, ErrFull) {
		t.Fatalf("a write with no room returned %v", err)
	}
	must(t, exec(db, insert, "small"))

	if err := Classify(&fs.PathError{Op: "write", Err: syscall.ENOSPC}); !errors.Is(err, ErrFull) {
		t.Errorf("a file with no room gives %v", err)
	}
	if err := exec(db, insert, "again"); err == nil || errors.Is(err, ErrFull) || errors.Is(err, ErrUnavailable) {
		t.Errorf("a duplicate key gives %v", err)
	}
}

func TestBadURLKeepsItsPassword(t *testing.T) {
	_, err := Open(t.Context(), Config{DataDir: t.TempDir(), DatabaseURL: "postgres://user:hunter2@127.0.0.1:port/name"})
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("Open returned %v", err)
	}
}

func TestNodesStartAtOnce(t *testing.T) {
	url := testenv.NewPostgres(t).URL(t)
	var nodes sync.WaitGroup
	for range 6 {
		dir := t.TempDir()
		nodes.Go(func() {
			db, err := Open(t.Context(), Config{DataDir: dir, DatabaseURL: url})
			if err != nil {
				t.Error(err)
				return
			}
			db.Close()
		})
	}
	nodes.Wait()
	if n := number(t, open(t, t.TempDir(), url), "SELECT count(*) FROM "+formatTable+" WHERE version_id > 0"); n != int64(Format()) {
		t.Errorf("%d migrations ran, want %d", n, Format())
	}
}

func TestSignalsCrossNodesAlsoAfterARestart(t *testing.T) {
	server := testenv.NewPostgres(t)
	url := server.URL(t)
	sender, receiver := open(t, t.TempDir(), url), open(t, t.TempDir(), url)
	var heard sync.Map
	receiver.Subscribe("topic", func(subject string) { heard.Store(subject, true) })
	send := func(subject string) error {
		return sender.Write(t.Context(), func(tx *Tx) error { tx.Signal("topic", subject); return nil })
	}
	sendUntilHeard := func(subject string) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
			if err := send(subject); err != nil && !errors.Is(err, ErrUnavailable) {
				t.Fatal(err)
			}
			if _, ok := heard.Load(subject); ok {
				return
			}
		}
		t.Fatalf("%q never arrived", subject)
	}
	sendUntilHeard("before")
	must(t, server.Crash())
	for range 3 { // on a broken connection, and on none
		if err := send("during"); !errors.Is(err, ErrUnavailable) {
			t.Errorf("a write with no database returned %v", err)
		}
	}
	must(t, server.Start())
	sendUntilHeard("after")
}
