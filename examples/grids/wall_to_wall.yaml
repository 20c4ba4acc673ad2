# The paper's hard case for XG-A*. Blue's path parts the room, so that red has no way round it and
# no plan has one segment. A capital is its letter's goal.
#
#   . . B . .
#   . . . . .
#   r . . . R
#   . . . . .
#   . . b . .
map:
  dimensions: [5, 5]
agents:
  - {name: red, start: [0, 2], goal: [4, 2]}
  - {name: blue, start: [2, 0], goal: [2, 4]}
