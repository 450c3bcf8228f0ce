#!/bin/sh
# Uploads a table and selects the K columns that best predict TARGET. Prints their coefficients as CSV.
#   sh client.sh FILE TARGET K
# It needs curl and jq, and reads FRACOPT_URL and, if the server has keys, FRACOPT_API_KEY.
set -eu
file=${1:?a data file} target=${2:?the name of the target column} k=${3:?how many columns to keep}

call() {
	path=$1
	shift
	answer=$(curl --silent --show-error --fail-with-body ${FRACOPT_API_KEY:+--oauth2-bearer "$FRACOPT_API_KEY"} \
		"${FRACOPT_URL:-http://127.0.0.1:8080}$path" "$@") || { printf '%s\n' "$answer" >&2; exit 1; }
	printf '%s\n' "$answer"
}

dataset=$(call /datasets --data-binary @"$file")
request=$(printf %s "$dataset" | jq --arg target "$target" --argjson k "$k" '{problem: {
	type: "sparse_recovery", matrix: {dataset: .id}, observations: {column: $target}, k: $k, intercept: true}}')
job=$(call /jobs --data-binary "$request")
id=$(printf %s "$job" | jq -r .id)

# The event stream closes when the job ends, and its last line of data is the ended job.
call "/jobs/$id/events" | sed -n 's/^data: //p' | tail -n 1 | jq -r '.error.detail // empty' >&2
call "/jobs/$id/solution?format=csv&part=refit"
