# The paper's leader and followers. In the shortest plan each robot drives in the trail of the one
# ahead, so that nearly every step opens a segment. If they wait and spread out, two are enough.
# A capital is its letter's goal.
#
#   . . . . # . . . .
#   . . . . # . . . .
#   c b a . . . C B A
#   . . . . # . . . .
#   . . . . . . . . .
map:
  dimensions: [9, 5]
  obstacles: [[4, 1], [4, 3], [4, 4]]
agents:
  - {name: ant, start: [2, 2], goal: [8, 2]}
  - {name: bee, start: [1, 2], goal: [7, 2]}
  - {name: cat, start: [0, 2], goal: [6, 2]}
