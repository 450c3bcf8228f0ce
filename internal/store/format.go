package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/rivermigrate"
)

// Each migration serves both databases, and is never changed once released.
// A River upgrade that brings migrations of its own needs a new one here, even
// an empty one, so that older releases refuse the result.
//
//go:embed migrations/*.sql
var migrations embed.FS

const formatTable = "fracopt_format"

// Format returns the version of the storage format that this release writes:
// the number of its last migration.
func Format() int {
	files, _ := migrations.ReadDir("migrations") // The folder is embedded.
	return len(files)
}

// checkFormat refuses a newer format, and only reads. The query tableExists
// tells whether there is a table named $1.
func (db *DB) checkFormat(ctx context.Context, tableExists string) error {
	var exists bool
	if err := db.QueryRowContext(ctx, tableExists, formatTable).Scan(&exists); err != nil || !exists {
		return err
	}
	var found int
	if err := db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+formatTable).Scan(&found); err != nil {
		return err
	}
	if found > Format() {
		return fmt.Errorf("%w: it has format %d, and this release reads up to %d; run a newer release", ErrNewerFormat, found, Format())
	}
	return nil
}

func (db *DB) migrate(ctx context.Context, dialect goose.Dialect) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	ours, err := goose.NewProvider(dialect, db.writer, files, goose.WithTableName(formatTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	if _, err := ours.Up(ctx); err != nil {
		return err
	}
	rivers, err := rivermigrate.New(db.river, &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	_, err = rivers.Migrate(ctx, rivermigrate.DirectionUp, nil)
	return err
}
