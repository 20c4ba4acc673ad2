# The paper's road crossing. The shortest plan sends four robots straight over it, and needs a
# pause. One segment is enough if some go round the blocks. A capital is its letter's goal.
#
#   . . . . . . . . . .
#   . . . . . . . . . .
#   . . # # c D # # . .
#   . . # # . . # # . .
#   . . A . . . . a . .
#   . . b . . . . B . .
#   . . # # . . # # . .
#   . . # # C d # # . .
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
  - {name: ant, start: [7, 5], goal: [2, 5]}
  - {name: bee, start: [2, 4], goal: [7, 4]}
  - {name: cat, start: [4, 7], goal: [4, 2]}
  - {name: dog, start: [5, 2], goal: [5, 7]}
