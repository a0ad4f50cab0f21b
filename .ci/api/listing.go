package main

import (
	"fmt"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const heading = `// The exported Go API of a release, written by make api-listing. SandboxAudit_Event is Event in sandbox/audit.
// A name in lower case cannot be imported, but is reached through one that can.
package api

`

// A lister writes a module's API as the Go source of a single package. Source outlives the compiler's export
// format, and only within one package does apidiff follow a type that has moved or lies in an internal package.
type lister struct {
	*module
	queue   []types.Object
	seen    map[types.Object]bool
	met     map[string]*types.Package
	imports map[string]bool
}

func (m *module) listing() string {
	l := &lister{module: m, seen: map[types.Object]bool{}, met: map[string]*types.Package{}, imports: map[string]bool{}}
	for _, pkg := range m.public {
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				l.name(object)
			}
		}
	}
	var body strings.Builder
	for i := 0; i < len(l.queue); i++ {
		body.WriteString(l.declare(l.queue[i]) + "\n")
	}
	return heading + strings.Join(slices.Sorted(maps.Keys(l.imports)), "") + "\n" + body.String()
}

// name also makes sure that the object is declared.
func (l *lister) name(object types.Object) string {
	if !l.seen[object] {
		l.seen[object], l.queue = true, append(l.queue, object)
	}
	prefix := ""
	for _, word := range separators.Split(object.Pkg().Path()[len(l.path):], -1) {
		if word != "" {
			prefix += strings.ToUpper(word[:1]) + word[1:]
		}
	}
	if prefix == "" {
		prefix = "Root"
	}
	if !object.Exported() || internal(object.Pkg().Path()) {
		prefix = strings.ToLower(prefix[:1]) + prefix[1:]
	}
	return prefix + "_" + object.Name()
}

var (
	separators = regexp.MustCompile(`\W+`)
	qualified  = regexp.MustCompile(`«([^»]+)»\.([\pL\pN_]+)`)
)

func (l *lister) spell(t types.Type) string {
	text := types.TypeString(t, func(pkg *types.Package) string {
		l.met[pkg.Path()] = pkg
		return "«" + pkg.Path() + "»"
	})
	return qualified.ReplaceAllStringFunc(text, func(match string) string {
		parts := qualified.FindStringSubmatch(match)
		path, name := parts[1], parts[2]
		if l.owns(path) {
			return l.name(l.met[path].Scope().Lookup(name))
		}
		alias := separators.ReplaceAllString(path, "_")
		l.imports[fmt.Sprintf("import %s %q\n", alias, path)] = true
		return alias + "." + name
	})
}

func (l *lister) declare(object types.Object) string {
	name := l.name(object)
	switch o := object.(type) {
	case *types.Const:
		return fmt.Sprintf("const %s%s = %s", name, l.constantType(o), constantValue(o))
	case *types.Var:
		return fmt.Sprintf("var %s %s", name, l.spell(o.Type()))
	case *types.Func:
		return "func " + name + l.signature(o)
	}
	if alias, ok := object.Type().(*types.Alias); ok {
		parameters, _ := l.typeParameters(alias.TypeParams())
		return fmt.Sprintf("type %s%s = %s", name, parameters, l.spell(alias.Rhs()))
	}
	return l.namedType(name, object.Type().(*types.Named))
}

func (l *lister) signature(f *types.Func) string {
	return strings.TrimPrefix(l.spell(f.Type()), "func")
}
