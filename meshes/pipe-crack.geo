// A quarter turn of a pipe along y, with a crack right round its bore in the plane y = 0.
// Only the half y >= 0 is modelled. Mesh it with: gmsh -3 pipe-crack.geo
bore = 100; wall = 20; length = 200;
DefineConstant[ depth = 6 ];
tip = bore + depth; box = 4; e = 1e-3;

// Every cell of the section is a surface of its own, so that each mid-side node lies on a true arc.
// Rings turn from a circle of wedges at the tip into a box.
size[] = {0.1, 0.25, 0.55, 1};
Point(1) = {tip, 0, 0};
For ring In {0:3}
  For i In {0:8}
    n = 10 * (ring + 1) + i; s = size[ring];
    x = Cos(i * Pi / 8); y = Sin(i * Pi / 8);
    r = box * s * (1 - s + s / Max(Abs(x), y));
    Point(n) = {tip + r * x, r * y * (i < 8), 0};
    Line(n) = {ring ? n - 10 : 1, n};
    If (i > 0)
      Line(100 + n) = {n - 1, n};
      If (ring)
        Curve Loop(n) = {n - 1, 100 + n, -n, -(90 + n)};
        Plane Surface(n) = {n};
        Recombine Surface{n};
      Else
        Curve Loop(n) = {n - 1, 100 + n, -n};
        Plane Surface(n) = {n};
      EndIf
    EndIf
  EndFor
EndFor
Transfinite Curve{:} = 2;
Transfinite Surface{:};

Extrude{bore - tip + box, 0, 0}{Curve{147, 148}; Layers{1}; Recombine;}
step = (bore + wall - tip - box) / 2;
For i In {0:1}
  x = tip + box + i * step;
  side[] = Curve In BoundingBox{x - e, -e, -e, x + e, box + e, e};
  Extrude{step, 0, 0}{Curve{side[]}; Layers{1}; Recombine;}
EndFor
level[] = {box, 9, 20, 45, 100, length};
For i In {0:4}
  top[] = Curve In BoundingBox{0, level[i] - e, -e, 2 * bore, level[i] + e, e};
  Extrude{0, level[i + 1] - level[i], 0}{Curve{top[]}; Layers{1}; Recombine;}
EndFor
Extrude{{0, 1, 0}, {0, 0, 0}, -Pi / 2}{Surface{Surface{:}}; Layers{4}; Recombine;}

big = 2 * bore;
plane[] = Surface In BoundingBox{-e, -e, -e, big, e, big};
crack[] = Surface In BoundingBox{-e, -e, -e, tip + e, e, tip + e};
front[] = Curve In BoundingBox{-e, -e, -e, tip + e, e, tip + e};
front[] -= Curve In BoundingBox{-e, -e, -e, tip - e, e, tip - e};
front[] -= Curve In BoundingBox{-e, -e, -e, big, e, e};
front[] -= Curve In BoundingBox{-e, -e, -e, e, e, big};
plane[] -= crack[];
Physical Volume("pipe") = Volume{:};
Physical Surface("ligament") = {plane[]};
Physical Surface("crack") = {crack[]};
Physical Surface("bore") = Surface In BoundingBox{-e, -e, -e, bore + e, length + e, bore + e};
Physical Surface("end") = Surface In BoundingBox{-e, length - e, -e, big, length + e, big};
Physical Surface("cut_x") = Surface In BoundingBox{-e, -e, -e, e, length + e, big};
Physical Surface("cut_z") = Surface In BoundingBox{-e, -e, -e, big, length + e, e};
Physical Curve("front") = {front[]};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
Mesh.MshFileVersion = 2.2;
