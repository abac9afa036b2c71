# Four drones over Sioux Falls. `skypatrol demo` runs this with free ports, a scratch data
# folder and its own speed; `serve` and `sim` take it as it is.
data_dir: data
dispatch: auto
time_scale: 10
network: {file: sioux-falls.geojson}
nats: {listen: "127.0.0.1:4222"}
http: {listen: "127.0.0.1:8080"}
mavlink: {endpoints: ["udpin://127.0.0.1:14550"]}

# Zhang et al. put their depot at node 16, and fixed sensors at nodes 6, 22 and 24.
depots:
  - {id: east, lat: 43.547, lon: -96.711, spare_pads: 1}
  - {id: west, lat: 43.545, lon: -96.750, spare_pads: 1}
sensors:
  - {id: node-6, lat: 43.584, lon: -96.712}
  - {id: node-22, lat: 43.516, lon: -96.731}
  - {id: node-24, lat: 43.501, lon: -96.750}
drones:
  - {id: d1, system_id: 1, model: md4-1000, depot: east}
  - {id: d2, system_id: 2, model: px4-quad, depot: east}
  - {id: d3, system_id: 3, model: md4-1000, depot: west}
  - {id: d4, system_id: 4, model: md4-1000, depot: west}
