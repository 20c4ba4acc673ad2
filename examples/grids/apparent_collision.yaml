# The paper's apparent collision. In the shortest plan red and green seem to meet in the middle,
# and only the segments show that they do not. A longer plan needs a single picture.
# A capital is its letter's goal.
#
#   . . . . . . .
#   . . . . . . .
#   . . . G . . .
#   . r . . . R .
#   . b . . . B .
#   . . . g . . .
#   . . . . . . .
map:
  dimensions: [7, 7]
agents:
  - {name: red, start: [1, 3], goal: [5, 3]}
  - {name: green, start: [3, 1], goal: [3, 4]}
  - {name: blue, start: [1, 2], goal: [5, 2]}
