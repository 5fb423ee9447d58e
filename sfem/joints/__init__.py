"""Cruciform welded joints in plane strain: meshes, strain energy density and fatigue damage."""
