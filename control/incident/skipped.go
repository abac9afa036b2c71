package incident

// Skipped is an entry of a file that gave no incident.
type Skipped struct {
	// Place says where the entry is, such as "line 12".
	Place  string `json:"place"`
	Reason string `json:"reason"`
}
