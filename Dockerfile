# Any image with Go, a shell and CA certificates will do.
ARG GO_IMAGE=docker.io/library/golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
ENV CGO_ENABLED=0 GOFLAGS=-trimpath
RUN mkdir -p /out/data /out/blobs /out/tmp \
 && go build -ldflags "-s -w -X main.version=${VERSION}" -o /fracopt ./cmd/server \
 && go run ./tools/dist -notices > /THIRD_PARTY_NOTICES

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/LICENSE /src/NOTICE /THIRD_PARTY_NOTICES /licenses/
# A volume mounted on one of these empty folders takes its owner.
COPY --from=build --chown=65532:65532 /out/ /
COPY --from=build /fracopt /fracopt
USER 65532:65532
# The server will not start on this address until it is given
# FRACOPT_API_KEYS_FILE or FRACOPT_ALLOW_UNAUTHENTICATED=true.
ENV FRACOPT_ADDR=0.0.0.0:8080 FRACOPT_DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["/fracopt", "--health-check"]
ENTRYPOINT ["/fracopt"]
