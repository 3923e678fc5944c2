# Repeated labels, parallel links, a self-loop, a junction with no position, two nodes at one spot, an island.
graph [
  label "Awkward"
  Source "a sketch"
  node [ id 0 label "West" Latitude 0.0 Longitude 10.0 Country "Gabon" ]
  node [ id 1 label "None" hyperedge 1 ]
  node [ id 2 label "East &amp; Co " Latitude 0.0 Longitude 14.0 ]
  node [ id 3 label "West" Latitude 0.0 Longitude 10.0 ]
  node [ id 4 label "Île" ]
  edge [ source 0 target 1 LinkSpeedRaw 1000000000.0 ]
  edge [ source 1 target 0 LinkSpeed "155" LinkSpeedUnits "M" ]
  edge [ source 1 target 2 LinkLabel "OC-48" ]
  edge [ source 2 target 2 ]
  edge [ source 0 target 3 ]
]
