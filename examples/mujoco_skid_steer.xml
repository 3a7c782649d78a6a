<!-- A skid-steered body of a Jackal's size and mass. The script fills in what is in braces. -->
<mujoco>
  <option timestep="0.005" integrator="implicitfast" cone="elliptic"/>
  <default>
    <geom friction="0.8" contype="2" conaffinity="1"/>
    <joint axis="0 1 0" armature="0.02"/>
    <velocity kv="15" forcerange="-12 12"/>
    <default class="wheel"><geom type="cylinder" size="0.098 0.02" zaxis="0 1 0" mass="0.5"/></default>
    <default class="world"><geom contype="1" conaffinity="2"/></default>
  </default>
  <worldbody>
    <geom name="floor" class="world" type="plane" size="0 0 1"/>
    {obstacles}
    <body name="base" pos="{x} {y} 0.098" euler="0 0 {degrees}">
      <freejoint/>
      <geom type="box" size="0.254 0.16 0.06" pos="0 0 0.03" mass="15"/>
      <body pos="0.131 0.196 0" childclass="wheel"><joint name="a"/><geom/></body>
      <body pos="-0.131 0.196 0" childclass="wheel"><joint name="b"/><geom/></body>
      <body pos="0.131 -0.196 0" childclass="wheel"><joint name="c"/><geom/></body>
      <body pos="-0.131 -0.196 0" childclass="wheel"><joint name="d"/><geom/></body>
      {sites}
    </body>
  </worldbody>
  <actuator>
    <velocity joint="a"/><velocity joint="b"/><velocity joint="c"/><velocity joint="d"/>
  </actuator>
  <sensor>{range_finders}</sensor>
</mujoco>
