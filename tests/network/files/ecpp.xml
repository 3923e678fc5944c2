<settings autoGen="False">
  <nodes>
    <node staticPower="40" freq="300" cost="1.5" procEnergy="0.004" procTime="0.002"/>
    <node staticPower="45" freq="700" cost="0.25" procEnergy="0.003" procTime="0.001"/>
    <node staticPower="30" freq="100" cost="3" procEnergy="0.002" procTime="0.003"/>
  </nodes>
  <edges>
    <edge propTime="0.003" energyCost="0.02" node1="0" node2="1"/>
    <edge propTime="0.007" energyCost="0.05" node1="2" node2="1"/>
  </edges>
  <controller freq="1200" staticPower="90" procEnergy="0.006" procTime="0.004"/>
  <maxTotalLatency value="0.3"/>
  <maxSingleLatency value="0.1"/>
</settings>
