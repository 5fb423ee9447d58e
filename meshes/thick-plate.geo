// NAFEMS LE10: a quarter of a thick elliptic plate with an elliptic hole.
// Mesh it with: gmsh -3 thick-plate.geo
Point(1) = {0, 0, 0};
Point(2) = {2000, 0, 0}; Point(3) = {3250, 0, 0};
Point(4) = {0, 2750, 0}; Point(5) = {0, 1000, 0};
Line(1) = {2, 3}; Ellipse(2) = {3, 1, 3, 4};
Line(3) = {5, 4}; Ellipse(4) = {2, 1, 2, 5};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 8 Using Progression 1.5;
Transfinite Curve{4} = 11 Using Progression 1.25;
Transfinite Curve{2} = 11 Using Progression 1.1;
Transfinite Surface{1};
Recombine Surface{1};
up[] = Extrude{0, 0, 300}{Surface{1}; Layers{3}; Recombine;};
down[] = Extrude{0, 0, -300}{Surface{1}; Layers{3}; Recombine;};

Physical Volume("plate") = {up[1], down[1]};
Physical Surface("top") = {up[0]};
Physical Surface("cut_y") = {up[2], down[2]};
Physical Surface("rim") = {up[3], down[3]};
Physical Surface("cut_x") = {up[4], down[4]};
Physical Curve("rim_middle") = {2};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
