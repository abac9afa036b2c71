/** The colours of what is drawn on a canvas. They match those of console.css. */
export const palette = {
  ink: "#1c2733",
  muted: "#566472",
  line: "#d5dbe1",
  paper: "#ffffff",
  drone: "#0b5cad",
  preview: "#7b3fb3",
  major: "#b3261e",
  moderate: "#b86200",
  minor: "#566472",
};
