package api

import (
	"net/http"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/dispatch"
	"skypatrol/control/incident"
	"skypatrol/planner/patrol"
)

// route is a row of the one table behind the mux, the roles and the OpenAPI description.
type route struct {
	method, path, summary string
	// roles may use it; with none, it is public.
	roles []string
	// audited is set for a command.
	audited bool
	query   []parameter
	// body and answer are a value of the JSON document's type, or else media.
	body, answer any
	// patience replaces answerWithin.
	patience time.Duration
	handle   handleFunc
}

// handleFunc returns a JSON document, or an http.HandlerFunc that writes another kind of answer.
type handleFunc func(*request) (any, error)

type parameter struct{ name, kind, means string }

// media lists the types of a document whose format is defined elsewhere.
type media []string

const v1 = "/api/v1"

func reading(path, summary string, answer any, handle handleFunc, query ...parameter) route {
	return route{method: http.MethodGet, path: v1 + path, summary: summary, answer: answer, handle: handle, query: query}.
		by(config.RoleViewer, config.RoleOperator)
}

func command(path, summary string, body, answer any, handle handleFunc, query ...parameter) route {
	return route{method: http.MethodPost, path: v1 + path, summary: summary, body: body, answer: answer, handle: handle, query: query, audited: true}.
		by(config.RoleOperator)
}

func (r route) by(roles ...string) route {
	r.roles = roles
	return r
}

func (r route) slow() route {
	r.patience = time.Minute
	return r
}

func (r route) unaudited() route {
	r.audited = false
	return r
}

func (s *server) routes() []route {
	type dispatcher = dispatch.Dispatcher
	paging := []parameter{
		{"limit", "integer", "the most items to give; all by default"},
		{"cursor", "string", "the next_cursor of the page before"},
		{"state", "string", "the states to keep, separated by commas"},
	}
	format := parameter{"format", "string", "html (the default), csv, geojson or kml"}
	reports := media{"text/html", "text/csv", "application/geo+json", "application/vnd.google-earth.kml+xml"}
	anyJSON, anyFile := media{"application/json"}, media{"*/*"}
	return []route{
		{method: http.MethodGet, path: "/healthz", summary: "Whether incidents are taken and decisions stored", answer: ok, handle: s.health},
		{
			method: http.MethodGet, path: "/metrics", summary: "Prometheus metrics", answer: media{"text/plain"},
			roles:  []string{config.RoleViewer, config.RoleOperator},
			handle: func(*request) (any, error) { return http.HandlerFunc(s.backend.Metrics().ServeHTTP), nil },
		},
		reading("/openapi.json", "This description", anyJSON, func(*request) (any, error) { return describe(s.routes()), nil }).by(),
		command("/session", "Exchange a token for a cookie", sessionRequest{}, identity{}, s.beginSession).by().unaudited(),
		command("/session/end", "Clear the cookie", nil, ok, endSession).by().unaudited(),
		reading("/me", "Who the caller is", identity{}, func(r *request) (any, error) { return r.user, nil }).
			by(config.RoleViewer, config.RoleOperator, config.RoleFeed),

		reading("/live", "Server-sent events: state carries a LiveState, and event an Event", media{"text/event-stream"}, s.live.stream),
		reading("/map", "The fence, depots, sensors and base map", cityMap{}, s.cityMap),
		reading("/roads", "The roads as GeoJSON; a feature's id is its link", media{"application/geo+json"}, s.roadLines),
		reading("/roads/seen", "For each link, the Unix time since which all of it has been seen, or 0", roadsSeen{},
			view(s, func(d *dispatcher) roadsSeen { return roadsSeen{d.RoadsSeen()} })),
		reading("/plan", "The latest plan", dispatch.PlanView{}, view(s, (*dispatcher).Plan)),

		reading("/drones", "The drones", droneList{}, s.listDrones, paging...),
		command("/drones/{id}/mission", "Launch a mission file", anyFile, LaunchAnswer{}, s.launchFile),
		command("/drones/{id}/{command}", "Give one drone a command", nil, ok, s.commandDrone),
		command("/fleet/{command}", "Give every drone a command", nil, FleetAnswer{}, s.commandFleet),

		reading("/incidents", "The incidents, and the messages that were rejected", incidentList{}, s.listIncidents, paging...),
		command("/incidents", "Report an incident, or send a feed document", anyFile, IntakeAnswer{}, s.postIncidents,
			parameter{"source", "string", "the feed's name; http by default"}).by(config.RoleOperator, config.RoleFeed),
		command("/incidents/close", "End an incident", incident.Key{}, ok, s.closeIncident),
		command("/incidents/prioritise", "Set an incident's severity", priorityRequest{}, ok, s.prioritiseIncident),

		reading("/sorties", "The sorties", sortieList{}, s.listSorties, paging...),
		reading("/sorties/{id}", "One sortie", dispatch.SortieView{}, func(r *request) (any, error) { return find(s, r, (*dispatcher).Sortie) }),
		reading("/sorties/{id}/track", "A sortie's planned path and flown samples", track{}, s.track),
		reading("/sorties/{id}/mission", "A sortie's latest course, as a QGroundControl plan", anyJSON, s.missionFile),
		reading("/sorties/{id}/report", "A sortie's report", reports, s.sortieReport, format).slow(),
		command("/sorties/{id}/approve", "Launch a proposed sortie", nil, ok, s.verb((*dispatcher).Approve)),
		command("/sorties/{id}/refuse", "Cancel a proposed sortie", nil, ok, s.verb((*dispatcher).Refuse)),
		reading("/report", "A shift's report", reports, s.shiftReport, format,
			parameter{"from", "string", "RFC 3339; 8 hours before until by default"}, parameter{"until", "string", "RFC 3339; now by default"}).slow(),

		reading("/zones", "The no-fly zones", zoneList{}, s.listZones, paging...),
		command("/zones", "Add the zones of a GeoJSON, KML or ED-269 file", anyFile, ZonesAnswer{}, s.postZones,
			parameter{"for", "string", "how long they apply, such as 30m"}),
		command("/zones/{id}/remove", "Remove a zone that was added", nil, ok, s.verb((*dispatcher).RemoveZone)),

		reading("/patrols", "The patrols", patrolList{}, s.listPatrols, paging...),
		command("/patrols", "Fly a patrol file", PatrolRequest{}, dispatch.PatrolView{}, s.addPatrol),
		command("/patrols/preview", "Plan a patrol by links or cruise, without flying it", previewRequest{}, patrol.Patrol{}, s.previewPatrol).unaudited().slow(),
		command("/patrols/{id}/cancel", "End a patrol", nil, ok, s.verb((*dispatcher).CancelPatrol)),
		command("/patrols/{id}/ready", "Say that an escort's car is in place", nil, ok, s.verb((*dispatcher).CarReady)),

		reading("/alerts", "The alerts, open and acknowledged", alertList{}, s.listAlerts, paging...),
		command("/alerts/{id}/acknowledge", "Acknowledge an alert", nil, ok, s.acknowledge),
		reading("/audit", "The commands, and who gave them", auditList{}, s.listAudit, paging...),
	}
}
