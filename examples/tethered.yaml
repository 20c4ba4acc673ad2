# Five robots on flat cables that they can drive over, and one with no cable. See docs/tethers.md.
map: hall_map.yaml
robot_radius: 0.25
margin: 0.1
speed: 1.2
cables: layered
agents:
  - {name: alder, start: [3.0, 8.6], goal: [5.6, 3.6], tether: {anchor: [0.2, 7.4], length: 9}}
  - {name: birch, start: [0.8, 1.8], goal: [11.4, 4.6], tether: {anchor: [0.2, 1.8], length: 13}}
  - {name: cedar, start: [5.0, 0.8], goal: [8.6, 5.6], tether: {anchor: [8.0, 0.2], length: 7}}
  - {name: daisy, start: [11.8, 8.4], goal: [5.6, 7.2], tether: {anchor: [8.6, 9.3], length: 5}}
  - {name: elm, start: [12.9, 2.6], goal: [9.0, 7.9], tether: {anchor: [13.8, 5.6], length: 7}}
  - {name: fern, start: [1.2, 0.7], goal: [2.0, 4.6]}
