# The paper's apparent collision. In the shortest plan ant and bee seem to meet in the middle,
# and only the segments show that they do not. A longer plan needs a single picture.
# A capital is its letter's goal.
#
#   . . . . . . .
#   . . . . . . .
#   . . . B . . .
#   . a . . . A .
#   . c . . . C .
#   . . . b . . .
#   . . . . . . .
map:
  dimensions: [7, 7]
agents:
  - {name: ant, start: [1, 3], goal: [5, 3]}
  - {name: bee, start: [3, 1], goal: [3, 4]}
  - {name: cat, start: [1, 2], goal: [5, 2]}
