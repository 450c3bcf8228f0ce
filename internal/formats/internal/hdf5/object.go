package hdf5

import "github.com/fracopt/fracopt/internal/formats/internal/load"

// The types of header messages.
const (
	dataspaceMessage    = 0x01
	linkInfoMessage     = 0x02
	datatypeMessage     = 0x03
	oldFillMessage      = 0x04
	fillMessage         = 0x05
	linkMessage         = 0x06
	externalMessage     = 0x07
	layoutMessage       = 0x08
	filtersMessage      = 0x0b
	attributeMessage    = 0x0c
	continuationMessage = 0x10
	symbolTableMessage  = 0x11
)

// Object is a group or a dataset.
type Object struct {
	// Attributes holds the raw value of each attribute.
	Attributes map[string][]byte

	file     *file
	messages map[uint64][]byte // the last of each type
	links    [][]byte
	shared   bool // a message lies elsewhere
}

// IsGroup reports whether the object has members, not data.
func (o *Object) IsGroup() bool { return o.messages[layoutMessage] == nil }

func (o *Object) message(kind uint64) *cursor { return &cursor{rest: o.messages[kind]} }

// object reads a version 1 object header.
func (f *file) object(address uint64) (*Object, error) {
	const prefixSize = 16
	prefix, err := f.at(address, prefixSize)
	if err != nil {
		return nil, err
	}
	if prefix.uint(1) != 1 {
		return nil, ErrUnsupported
	}
	prefix.take(1)
	count, _, size := prefix.uint(2), prefix.uint(4), prefix.uint(4)
	o := &Object{Attributes: map[string][]byte{}, file: f, messages: map[uint64][]byte{}}
	var total uint64
	for blocks := [][2]uint64{{address + prefixSize, size}}; len(blocks) > 0; blocks = blocks[1:] {
		block, err := f.at(blocks[0][0], blocks[0][1])
		if err != nil {
			return nil, err
		}
		if total += blocks[0][1]; total > 1<<20 {
			return nil, ErrUnsupported
		}
		for ; count > 0 && len(block.rest) >= 8; count-- {
			kind, size, flags := block.uint(2), block.uint(2), block.uint(4)
			body := &cursor{rest: block.take(size)}
			switch kind {
			case continuationMessage:
				blocks = append(blocks, [2]uint64{body.uint(8), body.uint(8)})
			case attributeMessage:
				o.readAttribute(body)
			case linkMessage:
				o.links = append(o.links, body.rest)
			default:
				o.messages[kind], o.shared = body.rest, o.shared || flags&2 != 0
			}
			if block.short || body.short {
				return nil, damaged("a message is longer than its header")
			}
		}
	}
	return o, nil
}

func (o *Object) readAttribute(c *cursor) {
	version, _ := c.uint(1), c.uint(1)
	name, datatype, dataspace := c.uint(2), c.uint(2), c.uint(2)
	switch version {
	case 1:
		name, datatype, dataspace = padded(name), padded(datatype), padded(dataspace)
	case 3:
		c.take(1) // the name's encoding
	}
	key, form := untilNul(c.take(name)), &cursor{rest: c.take(datatype)}
	c.take(dataspace)
	form.take(4)
	o.Attributes[key] = c.rest[:min(form.uint(4), uint64(len(c.rest)))]
}

// Members calls visit with each member of a group. An error of open concerns that member alone.
func (o *Object) Members(visit func(name string, open func() (*Object, error)) error) error {
	f := o.file
	member := func(name string, address uint64) error {
		return visit(name, func() (*Object, error) { return f.object(address) })
	}
	if o.messages[symbolTableMessage] == nil {
		return o.linkedMembers(member)
	}
	table := o.message(symbolTableMessage)
	tree := table.uint(8)
	names, err := f.localHeap(table.uint(8))
	if err != nil {
		return err
	}
	defer load.Free(f.l, names)
	return f.walkTree(tree, 8, maxLevels, func(_ *cursor, address uint64) error {
		const entrySize = 40
		node, err := f.at(address, 8)
		if err != nil {
			return err
		}
		signature, _, count := node.take(4), node.uint(2), node.uint(2)
		if string(signature) != "SNOD" {
			return damaged("a group is malformed")
		}
		if node, err = f.at(address+8, count*entrySize); err != nil {
			return err
		}
		for range count {
			name, address, _ := node.uint(8), node.uint(8), node.take(entrySize-16)
			if name >= uint64(len(names)) {
				return damaged("a name lies outside its heap")
			}
			if err := member(untilNul(names[name:min(name+1000, uint64(len(names)))]), address); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *file) localHeap(address uint64) ([]byte, error) {
	c, err := f.at(address, 32)
	if err != nil {
		return nil, err
	}
	signature, _, size, _, data := c.take(4), c.uint(4), c.uint(8), c.uint(8), c.uint(8)
	if string(signature) != "HEAP" {
		return nil, damaged("a group has no names")
	}
	if c, err = f.at(data, size); err != nil {
		return nil, err
	}
	return c.rest, f.l.Take(int64(size), 1)
}

// linkedMembers lists a small group of HDF5 1.8, whose links are in its header.
func (o *Object) linkedMembers(member func(name string, address uint64) error) error {
	info := o.message(linkInfoMessage)
	if info.take(1); info.uint(1)&1 != 0 {
		info.take(8) // the highest creation index
	}
	if heap := info.uint(8); heap != undefined {
		return ErrUnsupported
	}
	for _, link := range o.links {
		c := &cursor{rest: link}
		_, flags := c.uint(1), c.uint(1)
		if flags&8 != 0 && c.uint(1) != 0 {
			return ErrUnsupported // a soft or an external link
		}
		c.take(8*(flags>>2&1) + flags>>4&1) // the creation index and the name's encoding
		name := c.take(c.uint(1 << (flags & 3)))
		if err := member(string(name), c.uint(8)); err != nil {
			return err
		}
	}
	return nil
}
