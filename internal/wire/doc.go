// Package wire holds the API's JSON: it decodes and checks a request once,
// gives it a form to be stored in, and encodes jobs, results, events and errors.
//
// It checks types and forms. What the values mean is for engine.Check to judge.
package wire
