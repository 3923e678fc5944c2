graph [
  node_attrs_setting "_networkx_list_start"
  node_attrs_setting [
    name "cpu"
    type "resource"
  ]
  num_nodes 2
  node [
    id 0
    label "0"
    pos 0.25
    pos 0.5
    cpu 84
    max_cpu 84
    gpu 76
  ]
  node [
    id 1
    label "1"
    pos 0.75
    pos 0.5
    cpu 60
    max_cpu 60
    gpu 12
  ]
  edge [
    source 0
    target 1
    bw 100.
    max_bw 100
  ]
]
