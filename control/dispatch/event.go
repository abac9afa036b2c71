package dispatch

func (dr *drone) event(kind string) Event {
	event := Event{Kind: kind, Drone: dr.ID}
	if dr.sortie != nil {
		event.Sortie, event.Incidents = dr.sortie.ID, dr.sortie.Plan.Incidents
	}
	return event
}

func (dr *drone) alert(kind string) Event {
	event := dr.event(kind)
	event.Alert = true
	return event
}
