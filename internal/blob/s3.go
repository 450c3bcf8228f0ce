package blob

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/fracopt/fracopt/internal/store"
)

// bucket keeps each blob as an object of an S3 bucket.
type bucket struct {
	*cache
	client       *minio.Client
	name, prefix string
}

func openBucket(ctx context.Context, u *url.URL, local *cache) (Store, error) {
	query := u.Query()
	for name := range query {
		if name != "endpoint" && name != "region" {
			return nil, fmt.Errorf("the blob URL takes the parameters endpoint and region, not %q", name)
		}
	}
	endpoint, err := url.Parse(cmp.Or(query.Get("endpoint"),
		os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com"))
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" {
		return nil, errors.New("the S3 endpoint must be an http:// or https:// URL")
	}
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds:      credentialsOf(u),
		Secure:     endpoint.Scheme == "https",
		Region:     cmp.Or(query.Get("region"), os.Getenv("AWS_REGION")),
		MaxRetries: 5,
	})
	if err != nil {
		return nil, fmt.Errorf("S3 endpoint: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	switch exists, err := client.BucketExists(ctx, u.Host); {
	case err != nil:
		return nil, fmt.Errorf("S3 bucket %q: %w", u.Host, err)
	case !exists:
		return nil, fmt.Errorf("S3 bucket %q does not exist at %s", u.Host, endpoint.Host)
	}
	return &bucket{local, client, u.Host, strings.Trim(u.Path, "/")}, nil
}

// credentialsOf takes the keys in the URL. Without any, it looks where the AWS
// tools do: in the environment, the credentials file, and the machine's role.
func credentialsOf(u *url.URL) *credentials.Credentials {
	if secret, ok := u.User.Password(); ok {
		return credentials.NewStaticV4(u.User.Username(), secret, "")
	}
	return credentials.NewChainCredentials([]credentials.Provider{
		&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}, &credentials.IAM{},
	})
}

func (b *bucket) object(key string) string { return path.Join(b.prefix, key) }

// classify marks a missing object, and the answers of a service that is only away for now.
func classify(err error) error {
	answer := minio.ToErrorResponse(err)
	switch status := answer.StatusCode; {
	case answer.Code == minio.NoSuchKey:
		return fs.ErrNotExist
	case status == http.StatusTooManyRequests, status >= http.StatusInternalServerError && status != http.StatusNotImplemented:
		return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
	}
	return err
}

func (b *bucket) Put(ctx context.Context, key, path string) error {
	// Some S3 services store the chunk signatures of a streamed SHA-256 as if
	// they were data. An MD5 of each part guards the transfer instead.
	options := minio.PutObjectOptions{ContentType: "application/octet-stream", DisableContentSha256: true, SendContentMd5: true}
	if _, err := b.client.FPutObject(ctx, b.name, b.object(key), path, options); err != nil {
		return fmt.Errorf("put %s in S3: %w", key, classify(err))
	}
	if file, err := b.adopt(key, path); err == nil { // it saves this node a download
		file.Close()
	}
	return nil
}

func (b *bucket) Open(ctx context.Context, key string) (*os.File, error) {
	if file, err := b.open(key); err == nil {
		return file, nil
	}
	body, _, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, b.object(key), minio.GetObjectOptions{})
	if err != nil {
		return nil, fmt.Errorf("get %s from S3: %w", key, classify(err))
	}
	defer body.Close()
	return b.fill(key, body)
}

func (b *bucket) Delete(ctx context.Context, key string) error {
	b.Evict(key)
	// This needs a permission that not every bucket grants.
	_ = b.client.RemoveIncompleteUpload(ctx, b.name, b.object(key))
	if err := b.client.RemoveObject(ctx, b.name, b.object(key), minio.RemoveObjectOptions{}); err != nil {
		return fmt.Errorf("delete %s from S3: %w", key, err)
	}
	return nil
}
