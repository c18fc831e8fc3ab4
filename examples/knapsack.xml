<!-- Pack the most value into a bag that holds 7:  picatpy examples/knapsack.xml -->
<instance format="XCSP3" type="COP">
  <variables>
    <array id="take" size="[4]"> 0 1 </array>
  </variables>
  <constraints>
    <sum>
      <list> take[] </list>
      <coeffs> 5 4 3 2 </coeffs>
      <condition> (le,7) </condition>
    </sum>
  </constraints>
  <objectives>
    <maximize type="sum">
      <list> take[] </list>
      <coeffs> 6 6 5 2 </coeffs>
    </maximize>
  </objectives>
</instance>
