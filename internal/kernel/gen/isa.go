package main

import (
	"fmt"
	"slices"
	"sync"

	. "github.com/mmcloughlin/avo/build" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand" //nolint:revive // so that it reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set, with vector registers of so many float64 lanes.
type isa struct {
	name             string
	lanes, registers int
}

type vector = reg.VecVirtual

func (s isa) wide() bool { return s.lanes == 8 }

func (s isa) function(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func (s isa) finish() {
	VZEROUPPER()
	RET()
}

func (s isa) vector() vector {
	switch s.lanes {
	case 8:
		return ZMM()
	case 4:
		return YMM()
	}
	return XMM()
}

func (s isa) zeros(n int) []vector {
	vectors := make([]vector, n)
	for i := range vectors {
		v := s.vector()
		VXORPD(v, v, v)
		vectors[i] = v
	}
	return vectors
}

func (s isa) load(from Mem) vector {
	v := s.vector()
	VMOVUPD(from, v)
	return v
}

func (s isa) broadcast(from Mem) vector {
	v := s.vector()
	VBROADCASTSD(from, v)
	return v
}

// add returns the sum of vectors, in the first of them.
func add(vectors []vector) vector {
	for _, v := range vectors[1:] {
		VADDPD(v, vectors[0], vectors[0])
	}
	return vectors[0]
}

// total adds up vectors and then their lanes, and stores the result in dst.
func (s isa) total(dst gotypes.Component, vectors ...vector) {
	v, high := add(vectors), YMM()
	if s.wide() {
		VEXTRACTF64X4(U8(1), v, high)
		VADDPD(high, v.AsY(), v.AsY())
	}
	VPERMPD(U8(0b1110), v.AsY(), high)
	VADDPD(high.AsX(), v.AsX(), v.AsX())
	VUNPCKHPD(v.AsX(), v.AsX(), high.AsX())
	VADDSD(high.AsX(), v.AsX(), v.AsX())
	VMOVSD(v.AsX(), address(dst))
}

// totals stores the sums of the lanes of four vectors side by side at dst,
// with a third of the instructions that four calls of total take.
func (s isa) totals(dst Mem, v []vector) {
	for i := 0; i < 4; i += 2 {
		low := s.vector()
		VUNPCKLPD(v[i+1], v[i], low)
		VUNPCKHPD(v[i+1], v[i], v[i])
		VADDPD(low, v[i], v[i])
		if s.wide() {
			VEXTRACTF64X4(U8(1), v[i], low.AsY())
			VADDPD(low.AsY(), v[i].AsY(), v[i].AsY())
		}
	}
	first, second, crossed := v[0].AsY(), v[2].AsY(), YMM()
	if s.wide() {
		VSHUFF64X2(U8(0), second, first, crossed)
		VSHUFF64X2(U8(3), second, first, first)
	} else {
		VPERM2F128(U8(0x20), second, first, crossed)
		VPERM2F128(U8(0x31), second, first, first)
	}
	VADDPD(crossed, first, first)
	VMOVUPD(first, dst)
}

func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func base(slice gotypes.Component) reg.Register { return Load(slice.Base(), GP64()) }

// position is where one copy of a loop's body reads and writes: a full vector,
// or at the end the lanes that mask selects, the others reading as zero.
type position struct {
	isa
	nth         int          // which of the unrolled copies this is
	index, left reg.Register // the entries before the first copy, and from it on
	mask        reg.Register
}

func (p position) in(slice reg.Register) Mem {
	return Mem{Base: slice, Index: p.index, Scale: 8, Disp: 8 * p.lanes * p.nth}
}

func (p position) read(slice reg.Register) vector {
	if p.mask == nil {
		return p.load(p.in(slice))
	}
	v := p.vector()
	if p.wide() {
		VMOVUPD_Z(p.in(slice), p.mask, v)
	} else {
		VMASKMOVPD(p.in(slice), p.mask, v)
	}
	return v
}

// ahead is how many bytes before their use data are prefetched.
const ahead = 4096

// stream is read for a slice that comes from main memory. It asks for the line
// that lies some bytes ahead, which at a column's end is the start of the next.
func (p position) stream(slice reg.Register) vector {
	if p.startsLine() {
		PREFETCHT0(p.in(slice).Offset(ahead))
	}
	return p.read(slice)
}

func (p position) startsLine() bool { return p.mask == nil && p.lanes*p.nth%8 == 0 }

func (p position) write(v vector, slice reg.Register) {
	switch {
	case p.mask == nil:
		VMOVUPD(v, p.in(slice))
	case p.wide():
		VMOVUPD(v, p.mask, p.in(slice))
	default:
		VMASKMOVPD(v, p.mask, p.in(slice))
	}
}

// repeat runs body and takes step from left, for as long as that leaves no less than 0.
func repeat(label string, left reg.Register, step int, body func()) {
	CMPQ(left, U32(step))
	JL(LabelRef(label + "_done"))
	Label(label)
	body()
	SUBQ(U32(step), left)
	CMPQ(left, U32(step))
	JGE(LabelRef(label))
	Label(label + "_done")
}

// loop runs body over the entries of a slice: unrolled, then a vector at a time, then masked.
func (s isa) loop(name string, slice gotypes.Component, unroll int, body func(position)) {
	index, left := GP64(), Load(slice.Len(), GP64())
	XORQ(index, index)
	for _, copies := range slices.Compact([]int{unroll, 1}) {
		repeat(fmt.Sprint(name, "_by", copies), left, copies*s.lanes, func() {
			for c := range copies {
				body(position{s, c, index, left, nil})
			}
			ADDQ(U32(copies*s.lanes), index)
		})
	}
	TESTQ(left, left)
	JZ(LabelRef(name + "_done"))
	body(position{s, 0, index, left, s.firstLanes(left)})
	Label(name + "_done")
}

// firstLanes returns the mask of the first n lanes, and overwrites n.
func (s isa) firstLanes(n reg.Register) reg.Register {
	if s.wide() {
		bits, mask := GP64(), K()
		XORQ(bits, bits)
		BTSQ(n, bits)
		DECQ(bits)
		KMOVW(bits.As32(), mask)
		return mask
	}
	table, mask := GP64(), YMM()
	LEAQ(maskTable(), table)
	NEGQ(n)
	VMOVDQU(Mem{Base: table, Index: n, Scale: 8, Disp: 32}, mask)
	return mask
}

// maskTable is four lanes of ones and then four of zeros.
var maskTable = sync.OnceValue(func() Mem {
	table := GLOBL("masks", RODATA|NOPTR)
	for i := range 8 {
		DATA(8*i, I64(i/4-1))
	}
	return table
})
