package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/fracopt/fracopt/internal/store"
)

const secretPrefix = "whsec_"

// Secrets holds the keys that sign webhooks. Each owner has its own, so that no
// owner can forge a message to another's receiver.
type Secrets struct {
	db    *store.DB
	fixed string
}

// NewSecrets returns the secrets kept in db. A fixed secret, unless it is
// empty, serves all owners in their place.
func NewSecrets(db *store.DB, fixed string) (*Secrets, error) {
	if fixed != "" {
		if _, err := decodeSecret(fixed); err != nil {
			return nil, err
		}
	}
	return &Secrets{db, fixed}, nil
}

// Of returns an owner's secret, which is drawn on first use.
func (s *Secrets) Of(ctx context.Context, owner string) (secret string, err error) {
	if s.fixed != "" {
		return s.fixed, nil
	}
	err = s.db.QueryRowContext(ctx, "SELECT secret FROM webhook_secrets WHERE owner = $1", owner).Scan(&secret)
	if !errors.Is(err, sql.ErrNoRows) {
		return secret, err
	}
	key := make([]byte, 32)
	rand.Read(key)
	err = s.db.Write(ctx, func(tx *store.Tx) error {
		return tx.QueryRowContext(ctx, `INSERT INTO webhook_secrets (owner, secret) VALUES ($1, $2)
			ON CONFLICT (owner) DO UPDATE SET secret = webhook_secrets.secret RETURNING secret`,
			owner, secretPrefix+base64.StdEncoding.EncodeToString(key)).Scan(&secret)
	})
	return secret, err
}

func decodeSecret(secret string) ([]byte, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, secretPrefix))
	if err != nil || len(key) < 24 || len(key) > 64 {
		return nil, errors.New("a webhook secret is whsec_ followed by 24 to 64 bytes in base64, such as `openssl rand -base64 32` prints")
	}
	return key, nil
}

// sign returns a webhook-signature header: the HMAC-SHA256 of "id.timestamp.body".
func sign(secret, id, timestamp string, body []byte) (string, error) {
	key, err := decodeSecret(secret)
	if err != nil {
		return "", err
	}
	mac := hmac.New(sha256.New, key)
	fmt.Fprintf(mac, "%s.%s.", id, timestamp)
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)), nil
}
