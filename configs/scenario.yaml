# A bad afternoon for the fleet of demo.yaml. Every key is optional, and times are simulated ones.
#   skypatrol sim --config configs/demo.yaml --scenario configs/scenario.yaml
seed: 7

faults:
  loss: 0.1
  latency: 150ms
  jitter: 50ms
  duplication: 0.02
  bandwidth_baud: 57600
  wind_mps: 6
  wind_from_deg: 270
  gps_noise_m: 1

quirks:
  chatty: true # fills the radio until the ground station turns the streams down

params: {NAV_DLL_ACT: 2} # of every drone
drone_params:
  d2: {RTL_RETURN_ALT: 50}

events:
  - {at: 10s, drone: d4, kind: gps_loss, for: 2m}
  - {at: 20s, drone: d3, kind: reboot}
  - {at: 3m, drone: d1, kind: blackout, for: 8s}
  - {at: 4m, drone: d2, kind: drift, value: 40, for: 20s}
  - {at: 5m, drone: d3, kind: slow, value: 0.5, for: 1m}
  - {at: 6m, drone: d4, kind: drain, value: 3}
  - {at: 8m, drone: d1, kind: takeover, value: 5, heading_deg: 90, for: 30s}
