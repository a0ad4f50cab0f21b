package main

import (
	"fmt"
	"go/constant"
	"go/types"
	"strconv"
	"strings"
)

func (l *lister) constantType(c *types.Const) string {
	if basic, ok := c.Type().(*types.Basic); ok && basic.Info()&types.IsUntyped != 0 {
		return ""
	}
	return " " + l.spell(c.Type())
}

// constantValue keeps the kind of an untyped constant.
func constantValue(c *types.Const) string {
	switch c.Type() {
	case types.Typ[types.UntypedRune]:
		r, _ := constant.Int64Val(c.Val())
		return strconv.QuoteRune(rune(r))
	case types.Typ[types.UntypedFloat]:
		return "1.0 * " + c.Val().ExactString()
	}
	if c.Val().Kind() == constant.Float {
		return "1.0 * " + c.Val().ExactString()
	}
	return c.Val().ExactString()
}

func (l *lister) typeParameters(list *types.TypeParamList) (declared, used string) {
	if list.Len() == 0 {
		return "", ""
	}
	for p := range list.TypeParams() {
		declared += p.Obj().Name() + " " + l.spell(p.Constraint()) + ","
		used += p.Obj().Name() + ","
	}
	return "[" + declared + "]", "[" + used + "]"
}

// namedType spells out the fields and methods that are promoted, so that what they are promoted from is free to change.
func (l *lister) namedType(name string, t *types.Named) string {
	var text strings.Builder
	declared, used := l.typeParameters(t.TypeParams())
	if s, ok := t.Underlying().(*types.Struct); ok {
		fmt.Fprintf(&text, "type %s%s struct {\n%s}", name, declared, l.fields(s))
	} else {
		fmt.Fprintf(&text, "type %s%s %s", name, declared, l.spell(t.Underlying()))
	}
	ofValue := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method, receiver := selection.Obj().(*types.Func), name+used
		if ofValue.Lookup(method.Pkg(), method.Name()) == nil {
			receiver = "*" + receiver
		}
		if method.Exported() {
			fmt.Fprintf(&text, "\nfunc (%s) %s%s", receiver, method.Name(), l.signature(method))
		}
	}
	return text.String()
}

func (l *lister) fields(outer *types.Struct) (text string) {
	seen := map[*types.Var]bool{}
	for queue := []*types.Struct{outer}; len(queue) > 0; queue = queue[1:] {
		for field := range queue[0].Fields() {
			if seen[field] {
				continue
			}
			seen[field] = true
			if selected, _, _ := types.LookupFieldOrMethod(outer, true, nil, field.Name()); field.Exported() && selected == field {
				text += fmt.Sprintf("\t%s %s\n", field.Name(), l.spell(field.Type()))
			}
			inner := field.Type()
			if pointer, ok := inner.(*types.Pointer); ok {
				inner = pointer.Elem()
			}
			if s, ok := inner.Underlying().(*types.Struct); ok && field.Embedded() {
				queue = append(queue, s)
			}
		}
	}
	if !types.Comparable(outer) {
		text += "\t_ func() // not comparable\n"
	}
	return text
}
