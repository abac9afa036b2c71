# Settings for the skypatrol service. /usr/share/doc/skypatrol/configuration.md has every key.
# Fill in the map, the depots and the drones, and then:
#
#   skypatrol check --config /etc/skypatrol/skypatrol.yaml
#   systemctl enable --now skypatrol

# The only folder that the service may write to.
data_dir: /var/lib/skypatrol

# An operator confirms each launch.
dispatch: approve

nats: {listen: "127.0.0.1:4222"}
http: {listen: "127.0.0.1:8080"}
mavlink: {endpoints: ["udpin://127.0.0.1:14550"]}

# network: {file: /etc/skypatrol/city.osm.pbf}
# depots: [{id: north, lat: 60.1750, lon: 24.9450}]
# drones: [{id: d1, system_id: 1, model: md4-1000, depot: north}]
