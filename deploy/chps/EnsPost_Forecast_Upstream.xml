<?xml version="1.0" encoding="UTF-8"?>
<!--
  A General Adapter module for a forecast point below other gauges. Replace RIVR1, UPPR1, TRIB1, the module instances, the ensemble
  and its members with your own, and define ENSPOST_BIN_DIR and ENS_POST_ROOT_DIR in the global
  properties. docs/adapter.md describes every property.
-->
<generalAdapterRun xmlns="http://www.wldelft.nl/fews">
  <general>
    <description>enspost for RIVR1</description>
    <piVersion>1.5</piVersion>
    <rootDir>%TEMP_DIR%</rootDir>
    <workDir>%ROOT_DIR%/work</workDir>
    <exportDir>%ROOT_DIR%/input</exportDir>
    <importDir>%ROOT_DIR%/output</importDir>
    <dumpFileDir>$GA_DUMPFILEDIR$</dumpFileDir>
    <dumpDir>%ROOT_DIR%</dumpDir>
    <diagnosticFile>%ROOT_DIR%/output/diag.xml</diagnosticFile>
  </general>
  <activities>
    <startUpActivities>
      <makeDir><dir>%ROOT_DIR%/work</dir></makeDir>
    </startUpActivities>
    <exportActivities>
      <exportTimeSeriesActivity>
        <exportFile>inputs.xml</exportFile>
        <timeSeriesSets>
          <!-- The gauge, up to T0. -->
          <timeSeriesSet>
            <moduleInstanceId>RIVR1_Observed</moduleInstanceId>
            <valueType>scalar</valueType>
            <parameterId>QIN</parameterId>
            <locationId>RIVR1</locationId>
            <timeSeriesType>external historical</timeSeriesType>
            <timeStep unit="hour" multiplier="6"/>
            <relativeViewPeriod unit="day" start="-5" end="0"/>
            <readWriteMode>read only</readWriteMode>
          </timeSeriesSet>
          <!-- A gauge upstream, as the option upstream names it. It needs no forecast. -->
          <timeSeriesSet>
            <moduleInstanceId>UPPR1_Observed</moduleInstanceId>
            <valueType>scalar</valueType>
            <parameterId>QIN</parameterId>
            <locationId>UPPR1</locationId>
            <timeSeriesType>external historical</timeSeriesType>
            <timeStep unit="hour" multiplier="6"/>
            <relativeViewPeriod unit="day" start="-5" end="0"/>
            <readWriteMode>read only</readWriteMode>
          </timeSeriesSet>
          <!-- A second one. -->
          <timeSeriesSet>
            <moduleInstanceId>TRIB1_Observed</moduleInstanceId>
            <valueType>scalar</valueType>
            <parameterId>QIN</parameterId>
            <locationId>TRIB1</locationId>
            <timeSeriesType>external historical</timeSeriesType>
            <timeStep unit="hour" multiplier="6"/>
            <relativeViewPeriod unit="day" start="-5" end="0"/>
            <readWriteMode>read only</readWriteMode>
          </timeSeriesSet>
          <!-- The raw total flow, before ADJUST-Q or blending. -->
          <timeSeriesSet>
            <moduleInstanceId>RIVR1_TotalFlow_Forecast</moduleInstanceId>
            <valueType>scalar</valueType>
            <parameterId>SQIN</parameterId>
            <locationId>RIVR1</locationId>
            <timeSeriesType>simulated forecasting</timeSeriesType>
            <timeStep unit="hour" multiplier="6"/>
            <relativeViewPeriod unit="day" start="0" end="30" endOverrulable="true"/>
            <readWriteMode>read only</readWriteMode>
            <ensembleId>MEFP</ensembleId>
            <ensembleMemberIndexRange start="1991" end="2020"/>
          </timeSeriesSet>
        </timeSeriesSets>
      </exportTimeSeriesActivity>
      <exportRunFileActivity>
        <exportFile>%ROOT_DIR%/run_info.xml</exportFile>
        <properties>
          <string key="errorModel" value="BEST"/>
          <string key="parameterDir" value="$ENS_POST_ROOT_DIR$/ensPostParameters"/>
          <string key="parameterFile" value="RIVR1.SQME.enspost.parameters.tgz"/>
          <string key="useStratifiedRandomSampling" value="true"/>
          <int key="printDebugInfo" value="0"/>
        </properties>
      </exportRunFileActivity>
    </exportActivities>
    <executeActivities>
      <executeActivity>
        <command>
          <executable>$ENSPOST_BIN_DIR$/enspost-adapter</executable>
        </command>
        <arguments>
          <argument>%ROOT_DIR%/run_info.xml</argument>
        </arguments>
        <timeOut>60000</timeOut>
      </executeActivity>
    </executeActivities>
    <importActivities>
      <importTimeSeriesActivity>
        <importFile>outputs.xml</importFile>
        <timeSeriesSets>
          <timeSeriesSet>
            <moduleInstanceId>RIVR1_EnsPost_Forecast</moduleInstanceId>
            <valueType>scalar</valueType>
            <parameterId>SQIN</parameterId>
            <locationId>RIVR1</locationId>
            <timeSeriesType>simulated forecasting</timeSeriesType>
            <timeStep unit="hour" multiplier="6"/>
            <readWriteMode>add originals</readWriteMode>
            <ensembleId>HEFSENSPOST</ensembleId>
            <ensembleMemberIndexRange start="1991" end="2020"/>
          </timeSeriesSet>
        </timeSeriesSets>
      </importTimeSeriesActivity>
    </importActivities>
  </activities>
</generalAdapterRun>
