// A quarter of a vessel along x (bore radius 300, wall 30) with a nozzle along y (60 and 20).
// To make the mesh: gmsh nozzle.geo -parse_and_exit
SetFactory("OpenCASCADE");
DefineConstant[ fine = 7, coarse = 75 ];  // the sizes of the cells at the flaw, and far from it

Cylinder(1) = {0, 0, 0, 400, 0, 0, 330};
Cylinder(2) = {0, 0, 0, 0, 480, 0, 80};
Cylinder(3) = {0, 0, 0, 400, 0, 0, 300};
Cylinder(4) = {0, 0, 0, 0, 480, 0, 60};
Box(5) = {0, 0, 0, 400, 480, 330};
BooleanUnion(6) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
BooleanDifference(7) = { Volume{6}; Delete; }{ Volume{3, 4}; Delete; };
BooleanIntersection(8) = { Volume{7}; Delete; }{ Volume{5}; Delete; };

Physical Volume("body") = {8};
Physical Surface("cut_x") = Surface In BoundingBox{-1, -1, -1, 1, 481, 331};
Physical Surface("cut_y") = Surface In BoundingBox{-1, -1, -1, 401, 1, 331};
Physical Surface("cut_z") = Surface In BoundingBox{-1, -1, -1, 401, 481, 1};
Physical Surface("vessel_end") = Surface In BoundingBox{399, -1, -1, 401, 331, 331};
Physical Surface("nozzle_end") = Surface In BoundingBox{-1, 479, -1, 81, 481, 81};
vessel_bore() = Surface In BoundingBox{-1, -1, -1, 401, 301, 301};
nozzle_bore() = Surface In BoundingBox{-1, 290, -1, 61, 481, 61};
Physical Surface("bore") = {vessel_bore(), nozzle_bore()};

Field[1] = MathEval;
Field[1].F = Sprintf(
    "Min(%g, %g + 0.3 * Max(0, Sqrt((x - 95)^2 + (y - 315)^2 + z^2) - 22))", coarse, fine
);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.HighOrderOptimize = 1;
Mesh.ElementOrder = 2;
Mesh 3;
Save "nozzle.msh";
