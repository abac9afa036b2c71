// Bundles the console into web/bundle, which the Go package embeds.
import { build } from "esbuild";
import { copyFile, rm } from "node:fs/promises";

const outdir = "web/bundle";
await rm(outdir, { recursive: true, force: true });
await build({
  entryPoints: { console: "src/main.ts" },
  outdir,
  bundle: true,
  minify: true,
  target: "es2022",
  // This build of MapLibre loads its worker from a file, so the page's policy need not allow blob: scripts.
  alias: { "maplibre-gl": "./node_modules/maplibre-gl/dist/maplibre-gl-csp.js" },
});
await copyFile("node_modules/maplibre-gl/dist/maplibre-gl-csp-worker.js", `${outdir}/map-worker.js`);
await copyFile("node_modules/maplibre-gl/dist/maplibre-gl.css", `${outdir}/map.css`);
await copyFile("node_modules/maplibre-gl/LICENSE.txt", `${outdir}/map-licence.txt`);
await copyFile("src/console.css", `${outdir}/console.css`);
// The page comes last: a build that failed leaves none, and the daemon then says how to get one.
await copyFile("src/index.html", `${outdir}/index.html`);
