// A penny-shaped crack of radius 5, at 45 degrees to the pull, in the middle of a cube.
// To make the mesh: gmsh mixed-mode.geo -parse_and_exit
SetFactory("OpenCASCADE");
DefineConstant[ tip = 0.6, growth = 0.7 ];  // the size of the cells at the front, and its slope

Box(1) = {-40, -40, -40, 80, 80, 80};
Disk(10) = {0, 0, 0, 5};
Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 4} { Surface{10}; }
BooleanFragments{ Volume{1}; Delete; }{ Surface{10}; Delete; }

crack() = Surface In BoundingBox{-6, -6, -6, 6, 6, 6};
front() = Curve In BoundingBox{-6, -6, -6, 6, 6, 6};
Physical Volume("body") = Volume{:};
Physical Surface("crack", 20) = crack();
Physical Curve("front") = front();
Physical Surface("top") = Surface In BoundingBox{-41, -41, 39, 41, 41, 41};
Physical Surface("bottom") = Surface In BoundingBox{-41, -41, -41, 41, 41, -39};
Physical Point("pin") = Point In BoundingBox{-41, -41, -41, -39, -39, -39};
Physical Point("roller") = Point In BoundingBox{39, -41, -41, 41, -39, -39};
Physical Point("prop") = Point In BoundingBox{-41, 39, -41, -39, 41, -39};

Field[1] = Distance;
Field[1].CurvesList = {front()};
Field[1].Sampling = 400;
Field[2] = MathEval;
Field[2].F = Sprintf("%g + %g * F1", tip, growth);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 2;
Mesh 3;

// This gives the two faces of the crack separate nodes.
Plugin(Crack).Dimension = 2;
Plugin(Crack).PhysicalGroup = 20;
Plugin(Crack).Run;
Save "mixed-mode.msh";
