g3 1 1 0	# the cheapest cylindrical tank that holds 50 cubic metres and is not too slender
 2 2 1 0 0	# variables, constraints, objectives, ranges, equalities
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints
 2 2 2	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 4 2	# entries of the Jacobian, of the gradient
 9 6	# longest names
 0 0 0 0 0	# defined variables
C0
o2
n3.141592653589793
o2
o5
v0
n2
v1
C1
n0
O0 0
o0
o2
n9.42477796076938
o2
v0
v0
o2
n6.283185307179586
o2
v0
v1
x2
0 1
1 1
r
2 50
1 0
b
0 0.5 5
0 0.5 12
k1
2
J0 2
0 0
1 0
J1 2
0 -2.5
1 1
G0 2
0 0
1 0
