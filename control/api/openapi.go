package api

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"time"

	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
)

type object = map[string]any

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

// describe returns the OpenAPI description of the routes.
func describe(routes []route) object {
	paths, named := map[string]object{}, schemas{object{}, map[reflect.Type]string{}}
	for _, route := range routes {
		if paths[route.path] == nil {
			paths[route.path] = object{}
		}
		paths[route.path][strings.ToLower(route.method)] = route.operation(named)
	}
	named.of(reflect.TypeFor[liveState]())
	return object{
		"openapi": "3.0.3",
		"info":    object{"title": "skypatrol", "version": "1", "description": "Answers may gain fields. With no users configured, no route needs a token."},
		"paths":   paths,
		"components": object{"schemas": named.byName, "securitySchemes": object{
			"token":   object{"type": "http", "scheme": "bearer"},
			"session": object{"type": "apiKey", "in": "cookie", "name": cookieName},
		}},
	}
}

func (r route) operation(named schemas) object {
	parameters := []object{}
	for _, match := range pathParameter.FindAllStringSubmatch(r.path, -1) {
		schema := object{"type": "string"}
		if match[1] == "command" {
			schema["enum"] = dispatch.Commands()
		}
		parameters = append(parameters, object{"name": match[1], "in": "path", "required": true, "schema": schema})
	}
	for _, p := range r.query {
		parameters = append(parameters, object{"name": p.name, "in": "query", "description": p.means, "schema": object{"type": p.kind}})
	}
	operation := object{
		"operationId": strings.ToLower(r.method) + strings.NewReplacer(v1, "", "/", "_", ".", "_", "{", "", "}", "").Replace(r.path),
		"summary":     r.summary, "parameters": parameters,
		"responses": object{
			"200":     object{"description": "Done", "content": named.content(r.answer)},
			"default": object{"description": "Refused or failed", "content": named.content(failure{})},
		},
	}
	if r.body != nil {
		operation["requestBody"] = object{"required": true, "content": named.content(r.body)}
	}
	if len(r.roles) > 0 {
		operation["description"], operation["x-roles"] = "Roles: "+strings.Join(r.roles, ", "), r.roles
		operation["security"] = []object{{"token": []string{}}, {"session": []string{}}}
	}
	return operation
}

// schemas collects a component for each struct, as encoding/json writes it.
type schemas struct {
	byName object
	names  map[reflect.Type]string
}

func (s schemas) content(example any) object {
	types, isMedia := example.(media)
	if !isMedia {
		return object{"application/json": object{"schema": s.of(reflect.TypeOf(example))}}
	}
	content := object{}
	for _, name := range types {
		content[name] = object{}
	}
	return content
}

func (s schemas) of(t reflect.Type) object {
	switch t {
	case reflect.TypeFor[time.Time]():
		return object{"type": "string", "format": "date-time"}
	case reflect.TypeFor[incident.Duration]():
		return object{"type": "string", "example": "1h30m"}
	case reflect.TypeFor[json.RawMessage]():
		return object{"type": "object"}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return s.of(t.Elem())
	case reflect.Struct:
		return object{"$ref": "#/components/schemas/" + s.component(t)}
	case reflect.Slice, reflect.Array:
		return object{"type": "array", "items": s.of(t.Elem())}
	case reflect.Map:
		return object{"type": "object", "additionalProperties": s.of(t.Elem())}
	case reflect.String:
		return object{"type": "string"}
	case reflect.Bool:
		return object{"type": "boolean"}
	case reflect.Float32, reflect.Float64:
		return object{"type": "number"}
	}
	return object{"type": "integer"}
}

func (s schemas) component(t reflect.Type) string {
	if name, known := s.names[t]; known {
		return name
	}
	name := strings.ToUpper(t.Name()[:1]) + t.Name()[1:]
	if s.byName[name] != nil {
		name = t.String()
	}
	properties, required := object{}, []string{}
	schema := object{"type": "object", "properties": properties}
	s.names[t], s.byName[name] = name, schema
	for _, field := range reflect.VisibleFields(t) {
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if key == "" || key == "-" {
			continue
		}
		if properties[key] = s.of(field.Type); !strings.Contains(options, "omit") {
			required = append(required, key)
		}
	}
	if len(required) > 0 {
		schema["required"] = required
	}
	return name
}
