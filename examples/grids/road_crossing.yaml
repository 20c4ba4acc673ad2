# The paper's road crossing. The shortest plan sends four robots straight over it, and needs a
# pause. One segment is enough if some go round the blocks. A capital is its letter's goal.
#
#   . . . . . . . . . .
#   . . . . . . . . . .
#   . . # # b Y # # . .
#   . . # # . . # # . .
#   . . R . . . . r . .
#   . . g . . . . G . .
#   . . # # . . # # . .
#   . . # # B y # # . .
#   . . . . . . . . . .
#   . . . . . . . . . .
map:
  dimensions: [10, 10]
  obstacles: [
    [2, 2], [3, 2], [6, 2], [7, 2],
    [2, 3], [3, 3], [6, 3], [7, 3],
    [2, 6], [3, 6], [6, 6], [7, 6],
    [2, 7], [3, 7], [6, 7], [7, 7],
    ]
agents:
  - {name: red, start: [7, 5], goal: [2, 5]}
  - {name: green, start: [2, 4], goal: [7, 4]}
  - {name: blue, start: [4, 7], goal: [4, 2]}
  - {name: yellow, start: [5, 2], goal: [5, 7]}
