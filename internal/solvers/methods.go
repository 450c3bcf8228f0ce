package solvers

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fracopt/fracopt/internal/problems"
)

// ErrUnknown marks a name that no method has.
var ErrUnknown = errors.New("unknown solver")

// Traits are the properties of a problem that decide which methods fit it.
type Traits struct {
	// Shape is the denominator's.
	problems.Shape
	// Eigen marks an ℓp-eigenvalue problem, and Affine a ratio of two affine functions.
	Eigen, Affine bool
	// Constrained marks linear constraints beyond bounds.
	Constrained bool
}

type method struct {
	name  string
	start func(*run) (iterator, error)
	// unfit says why the method cannot solve such a problem, or returns "".
	unfit func(Traits) string
}

var methods = []method{
	{"fcd", coordinateDescent(problems.Ratio, true), needsBox},
	{"pcd", coordinateDescent(problems.Parametric, true), needsBox},
	{"raw_cd", coordinateDescent(problems.Ratio, false), needsBox},
	{"pscd", coordinateDescent(problems.Linearized, true), needsConvex},
	{"dpa", newDPA, needsBox},
	{"pga", newPGA, needsSmooth},
	{"pgsa", newPGSA, needsBox},
	{"pgsa_ls", newPGSALineSearch, needsBox},
	{"epsg", newEPSG, needsBox},
	{"qtpa", newQTPA, needsBox},
	{"power", newPower, needsEigen},
	{"ccta", newCCTA, needsAffine},
}

func needsBox(t Traits) string {
	return unless(!t.Constrained, "it handles bounds but not linear constraints")
}

func needsConvex(t Traits) string {
	return needs(t, t.Convex, "it replaces the denominator by a tangent, which is safe only if that is convex")
}

func needsSmooth(t Traits) string {
	return needs(t, t.Smooth, "it needs a differentiable denominator")
}

func needsEigen(t Traits) string { return unless(t.Eigen, "it solves lp_eigen problems only") }

func needsAffine(t Traits) string {
	return unless(t.Affine, "it needs an affine numerator (linear and constant only) over an affine denominator")
}

func needs(t Traits, holds bool, reason string) string {
	if why := needsBox(t); why != "" {
		return why
	}
	return unless(holds, reason)
}

func unless(holds bool, reason string) string {
	if holds {
		return ""
	}
	return reason
}

func lookup(name string) (method, error) {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	if i := slices.Index(names, name); i >= 0 {
		return methods[i], nil
	}
	return method{}, fmt.Errorf("%w %q; the solvers are %s", ErrUnknown, name, strings.Join(names, ", "))
}

// Fitting lists the methods that can solve a problem with these traits.
func Fitting(t Traits) (names []string) {
	for _, m := range methods {
		if m.unfit(t) == "" {
			names = append(names, m.name)
		}
	}
	return names
}

// Fit says, in words for a user, why a method is unknown or does not fit.
func Fit(name string, t Traits) error {
	m, err := lookup(name)
	if err != nil {
		return err
	}
	why := m.unfit(t)
	if why == "" {
		return nil
	}
	fitting := "no solver fits it"
	if names := Fitting(t); len(names) > 0 {
		fitting = "the solvers that fit are " + strings.Join(names, ", ")
	}
	return fmt.Errorf("%s cannot solve this problem: %s; %s", name, why, fitting)
}
