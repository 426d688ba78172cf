<VORTEXInputFile Version="10.5.4.0">
  <GeneralProjectInformation title="dove">
    <ProjectTitle>dove</ProjectTitle>
    <ProjectPath></ProjectPath>
    <ProjectNotes>A made-up dove: five wild populations, supplied from a captive one.</ProjectNotes>
    <IsSavedFormatEU>False</IsSavedFormatEU>
    <nscenes>1</nscenes>
    <SpecialOptions>
      <rtGraphs>False</rtGraphs>
      <quietRuns>True</quietRuns>
      <breedPriority>0</breedPriority>
      <MKsubset>0</MKsubset>
      <dynamicISupdate>False</dynamicISupdate>
      <HoldingPen>0</HoldingPen>
      <TranslocateRandom>False</TranslocateRandom>
      <UndocumentedOptions></UndocumentedOptions>
    </SpecialOptions>
  </GeneralProjectInformation>
  <Scenario scenario="1">
    <Notes scenario="1">
      <Scene></Scene>
      <Species></Species>
      <StateVar></StateVar>
      <Dispersal></Dispersal>
      <ReproSystem></ReproSystem>
      <ReproRates></ReproRates>
      <Mortality></Mortality>
      <Catastrophe></Catastrophe>
      <MateMonop></MateMonop>
      <InitN></InitN>
      <K></K>
      <Harvest></Harvest>
      <Supplementation></Supplementation>
      <Genetics></Genetics>
    </Notes>
    <Settings scenario="1">
      <Name>releases</Name>
      <ST>False</ST>
      <nRuns>100</nRuns>
      <nYears>100</nYears>
      <YrDays>365</YrDays>
      <ExtDef1Sex>True</ExtDef1Sex>
      <ExtDefFunc>False</ExtDefFunc>
      <ExtDefN></ExtDefN>
      <nPops>6</nPops>
      <PopBase>False</PopBase>
      <vMacroFile></vMacroFile>
      <Rfile></Rfile>
      <AnimListFlag>0</AnimListFlag>
      <fullAnimList>0</fullAnimList>
      <censusRuns>0</censusRuns>
      <outHFlag>False</outHFlag>
      <outGSvars>0</outGSvars>
      <outPSvars>0</outPSvars>
      <GDinclude>False</GDinclude>
      <PSinclude>False</PSinclude>
      <ExcludeLastPop>True</ExcludeLastPop>
      <delayMort0>False</delayMort0>
    </Settings>
    <ModelSteps scenario="1">
      <Step>EV</Step>
      <Step>Breed</Step>
      <Step>Mortality</Step>
      <Step>Disperse</Step>
      <Step>Harvest</Step>
      <Step>Supplement</Step>
      <Step>Breed</Step>
      <Step>Age</Step>
      <Step>rCalc</Step>
      <Step>Ktruncation</Step>
      <Step>GSUpdate</Step>
      <Step>PSUpdate</Step>
      <Step>ISUpdate</Step>
      <Step>Census</Step>
    </ModelSteps>
    <SpeciesDescription scenario="1">
      <InbrDepr>True</InbrDepr>
      <LethalEquiv>11</LethalEquiv>
      <PercentLethals>40</PercentLethals>
      <EVldcorrelation>0.6</EVldcorrelation>
      <EVcorrelation>0.65</EVcorrelation>
      <useBetaEV>False</useBetaEV>
      <Catastrophes nCats="1">
        <CatLabel cat="1">storm</CatLabel>
      </Catastrophes>
    </SpeciesDescription>
    <StateVariables scenario="1">
      <GlobalStateVariables GSvars="0">
</GlobalStateVariables>
      <PopulationStateVariables PSvars="0">
</PopulationStateVariables>
      <IndividualStateVariables ISvars="0">
</IndividualStateVariables>
    </StateVariables>
    <DefaultVarValues nDefs="0">
</DefaultVarValues>
    <Dispersal scenario="1">
      <LowerDispersalAge>0</LowerDispersalAge>
      <UpperDispersalAge>14</UpperDispersalAge>
      <FemaleDispersal>True</FemaleDispersal>
      <MaleDispersal>True</MaleDispersal>
      <DispersalSurvival>95</DispersalSurvival>
      <DisperseSaturated>False</DisperseSaturated>
      <DisperseN>False</DisperseN>
      <DispersalModifier></DispersalModifier>
      <DispersalRates>
        <DispRate source="1" dest="1">84</DispRate>
        <DispRate source="1" dest="2">4</DispRate>
        <DispRate source="1" dest="3">3</DispRate>
        <DispRate source="1" dest="4">1</DispRate>
        <DispRate source="1" dest="5">8</DispRate>
        <DispRate source="1" dest="6">0</DispRate>
        <DispRate source="2" dest="1">5</DispRate>
        <DispRate source="2" dest="2">90</DispRate>
        <DispRate source="2" dest="3">2</DispRate>
        <DispRate source="2" dest="4">0</DispRate>
        <DispRate source="2" dest="5">3</DispRate>
        <DispRate source="2" dest="6">0</DispRate>
        <DispRate source="3" dest="1">4</DispRate>
        <DispRate source="3" dest="2">3</DispRate>
        <DispRate source="3" dest="3">90</DispRate>
        <DispRate source="3" dest="4">1</DispRate>
        <DispRate source="3" dest="5">2</DispRate>
        <DispRate source="3" dest="6">0</DispRate>
        <DispRate source="4" dest="1">2</DispRate>
        <DispRate source="4" dest="2">0</DispRate>
        <DispRate source="4" dest="3">1</DispRate>
        <DispRate source="4" dest="4">96</DispRate>
        <DispRate source="4" dest="5">1</DispRate>
        <DispRate source="4" dest="6">0</DispRate>
        <DispRate source="5" dest="1">12</DispRate>
        <DispRate source="5" dest="2">4</DispRate>
        <DispRate source="5" dest="3">3</DispRate>
        <DispRate source="5" dest="4">1</DispRate>
        <DispRate source="5" dest="5">80</DispRate>
        <DispRate source="5" dest="6">0</DispRate>
        <DispRate source="6" dest="1">0</DispRate>
        <DispRate source="6" dest="2">0</DispRate>
        <DispRate source="6" dest="3">0</DispRate>
        <DispRate source="6" dest="4">0</DispRate>
        <DispRate source="6" dest="5">0</DispRate>
        <DispRate source="6" dest="6">100</DispRate>
      </DispersalRates>
    </Dispersal>
    <ReproductiveSystem scenario="1">
      <Monogamy>False</Monogamy>
      <Polygamy>False</Polygamy>
      <LTMonogamy>True</LTMonogamy>
      <LTPolygamy>False</LTPolygamy>
      <Hermaphroditic>False</Hermaphroditic>
      <FemaleBreedingAge>1</FemaleBreedingAge>
      <MaleBreedingAge>1</MaleBreedingAge>
      <FemaleLastBreedingAge>6</FemaleLastBreedingAge>
      <MaleLastBreedingAge>14</MaleLastBreedingAge>
      <MaximumAge>14</MaximumAge>
      <maxBroods>4</maxBroods>
      <maxBroodSize>2</maxBroodSize>
      <UseNormal>False</UseNormal>
      <UseFullDistr>True</UseFullDistr>
      <SexRatio>52</SexRatio>
      <DepOffspring>0</DepOffspring>
    </ReproductiveSystem>
    <StableAgeDistribution scenario="1">Stable</StableAgeDistribution>
    <TranslocateOption scenario="1">
      <Translocate>True</Translocate>
      <TranslocationSurvival>100</TranslocationSurvival>
      <TranslocationRelSurvival>85</TranslocationRelSurvival>
      <TranslocationIf>1</TranslocationIf>
      <ISHarvest>0</ISHarvest>
    </TranslocateOption>
    <GeneticManagement scenario="1">
      <ImportStudbook>False</ImportStudbook>
      <StudbookFile></StudbookFile>
      <StudbookAppend>False</StudbookAppend>
      <NeutralLoci>1</NeutralLoci>
      <Tally1Locus>True</Tally1Locus>
      <TallyOtherLoci>False</TallyOtherLoci>
      <TallyAllLoci>False</TallyAllLoci>
      <ImportAlleleFreqsFile>False</ImportAlleleFreqsFile>
      <AlleleFreqsFile></AlleleFreqsFile>
      <Freq2Kinships>False</Freq2Kinships>
      <OutputGenePop>False</OutputGenePop>
      <OutputAlleleFreqFile>False</OutputAlleleFreqFile>
      <mkGD>False</mkGD>
      <mkGDist>False</mkGDist>
      <MutationLoci>0</MutationLoci>
      <MutationRate>0</MutationRate>
      <MateTriesIS>0</MateTriesIS>
    </GeneticManagement>
    <PopulationRates scenario="1">
      <Population pop="1">
        <Label>Ridge</Label>
        <PopStateVariables pop="1">
</PopStateVariables>
        <DensityDependence pop="1">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="1">
          <PercentBreed>78</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="1">
          <FemaleMort age="0">58</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">24</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">58</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">24</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="1">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>5</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="1">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="1">
          <InitialN>80</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="1">
          <K>180</K>
          <EVK>8</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="1">
          <Harvest>False</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Harvest>
        <Supplementation pop="1">
          <Supplement>True</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">3</FemalesAge>
          <FemalesAge age="1">1</FemalesAge>
          <MalesAge age="0">3</MalesAge>
          <MalesAge age="1">1</MalesAge>
        </Supplementation>
        <GeneticManagement pop="1">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
      <Population pop="2">
        <Label>Gorge</Label>
        <PopStateVariables pop="2">
</PopStateVariables>
        <DensityDependence pop="2">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="2">
          <PercentBreed>79</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="2">
          <FemaleMort age="0">60</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">26</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">60</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">26</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="2">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>5</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="2">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="2">
          <InitialN>100</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="2">
          <K>190</K>
          <EVK>8</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="2">
          <Harvest>False</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Harvest>
        <Supplementation pop="2">
          <Supplement>True</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">3</FemalesAge>
          <FemalesAge age="1">1</FemalesAge>
          <MalesAge age="0">3</MalesAge>
          <MalesAge age="1">1</MalesAge>
        </Supplementation>
        <GeneticManagement pop="2">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
      <Population pop="3">
        <Label>Forest</Label>
        <PopStateVariables pop="3">
</PopStateVariables>
        <DensityDependence pop="3">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="3">
          <PercentBreed>80</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="3">
          <FemaleMort age="0">57</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">25</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">57</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">25</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="3">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>5</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="3">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="3">
          <InitialN>60</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="3">
          <K>170</K>
          <EVK>8</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="3">
          <Harvest>False</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Harvest>
        <Supplementation pop="3">
          <Supplement>True</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">3</FemalesAge>
          <FemalesAge age="1">1</FemalesAge>
          <MalesAge age="0">3</MalesAge>
          <MalesAge age="1">1</MalesAge>
        </Supplementation>
        <GeneticManagement pop="3">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
      <Population pop="4">
        <Label>Islet</Label>
        <PopStateVariables pop="4">
</PopStateVariables>
        <DensityDependence pop="4">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="4">
          <PercentBreed>81</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="4">
          <FemaleMort age="0">62</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">23</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">62</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">23</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="4">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>5</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="4">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="4">
          <InitialN>40</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="4">
          <K>90</K>
          <EVK>8</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="4">
          <Harvest>False</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Harvest>
        <Supplementation pop="4">
          <Supplement>True</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">3</FemalesAge>
          <FemalesAge age="1">1</FemalesAge>
          <MalesAge age="0">3</MalesAge>
          <MalesAge age="1">1</MalesAge>
        </Supplementation>
        <GeneticManagement pop="4">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
      <Population pop="5">
        <Label>Plain</Label>
        <PopStateVariables pop="5">
</PopStateVariables>
        <DensityDependence pop="5">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="5">
          <PercentBreed>82</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="5">
          <FemaleMort age="0">59</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">27</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">59</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">27</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="5">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>5</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="5">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="5">
          <InitialN>55</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="5">
          <K>160</K>
          <EVK>8</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="5">
          <Harvest>False</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Harvest>
        <Supplementation pop="5">
          <Supplement>True</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">3</FemalesAge>
          <FemalesAge age="1">1</FemalesAge>
          <MalesAge age="0">3</MalesAge>
          <MalesAge age="1">1</MalesAge>
        </Supplementation>
        <GeneticManagement pop="5">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
      <Population pop="6">
        <Label>Aviary</Label>
        <PopStateVariables pop="6">
</PopStateVariables>
        <DensityDependence pop="6">
          <DDRepro>False</DDRepro>
          <DDP0>50</DDP0>
          <DDPK>25</DDPK>
          <DDAllee>1</DDAllee>
          <DDSlope>2</DDSlope>
        </DensityDependence>
        <ReproductiveRates pop="6">
          <PercentBreed>83</PercentBreed>
          <EVBreed>8</EVBreed>
          <Brood n="0">14</Brood>
          <Brood n="1">32</Brood>
          <Brood n="2">30</Brood>
          <Brood n="3">17</Brood>
          <Brood n="4">7</Brood>
          <BroodMean>1</BroodMean>
          <BroodSD>0</BroodSD>
          <BroodSize size="1">80</BroodSize>
          <BroodSize size="2">20</BroodSize>
        </ReproductiveRates>
        <MortalityRates pop="6">
          <FemaleMort age="0">45</FemaleMort>
          <EVFemaleMort age="0">6</EVFemaleMort>
          <FemaleMort age="1">15</FemaleMort>
          <EVFemaleMort age="1">4</EVFemaleMort>
          <MaleMort age="0">45</MaleMort>
          <EVMaleMort age="0">6</EVMaleMort>
          <MaleMort age="1">15</MaleMort>
          <EVMaleMort age="1">4</EVMaleMort>
        </MortalityRates>
        <Catastrophes pop="6">
          <Catastrophe cat="1">
            <Label>storm</Label>
            <GlobalLocal>Local</GlobalLocal>
            <Frequency>0</Frequency>
            <SeverityRepro>0.8</SeverityRepro>
            <SeverityMort>0.6</SeverityMort>
          </Catastrophe>
        </Catastrophes>
        <Monopolization pop="6">
          <PercentMales>85</PercentMales>
        </Monopolization>
        <InitialPopulationSize pop="6">
          <InitialN>70</InitialN>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <FemalesAge age="2">0</FemalesAge>
          <FemalesAge age="3">0</FemalesAge>
          <FemalesAge age="4">0</FemalesAge>
          <FemalesAge age="5">0</FemalesAge>
          <FemalesAge age="6">0</FemalesAge>
          <FemalesAge age="7">0</FemalesAge>
          <FemalesAge age="8">0</FemalesAge>
          <FemalesAge age="9">0</FemalesAge>
          <FemalesAge age="10">0</FemalesAge>
          <FemalesAge age="11">0</FemalesAge>
          <FemalesAge age="12">0</FemalesAge>
          <FemalesAge age="13">0</FemalesAge>
          <FemalesAge age="14">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
          <MalesAge age="2">0</MalesAge>
          <MalesAge age="3">0</MalesAge>
          <MalesAge age="4">0</MalesAge>
          <MalesAge age="5">0</MalesAge>
          <MalesAge age="6">0</MalesAge>
          <MalesAge age="7">0</MalesAge>
          <MalesAge age="8">0</MalesAge>
          <MalesAge age="9">0</MalesAge>
          <MalesAge age="10">0</MalesAge>
          <MalesAge age="11">0</MalesAge>
          <MalesAge age="12">0</MalesAge>
          <MalesAge age="13">0</MalesAge>
          <MalesAge age="14">0</MalesAge>
        </InitialPopulationSize>
        <CarryingCapacity pop="6">
          <K>160</K>
          <EVK>0</EVK>
          <Ktrend>False</Ktrend>
          <Kyears>5</Kyears>
          <Kchange>-10</Kchange>
          <Kcriteria>False</Kcriteria>
          <Ktest>=N</Ktest>
          <Kpriority>0</Kpriority>
          <AllowK>False</AllowK>
          <KAllow>1</KAllow>
        </CarryingCapacity>
        <Harvest pop="6">
          <Harvest>True</Harvest>
          <StartYear>2</StartYear>
          <EndYear>98</EndYear>
          <Interval>4</Interval>
          <HarvCriteria>1</HarvCriteria>
          <IHarvCriteria>1</IHarvCriteria>
          <FemalesAge age="0">16</FemalesAge>
          <FemalesAge age="1">6</FemalesAge>
          <MalesAge age="0">16</MalesAge>
          <MalesAge age="1">6</MalesAge>
        </Harvest>
        <Supplementation pop="6">
          <Supplement>False</Supplement>
          <StartYear>4</StartYear>
          <EndYear>96</EndYear>
          <Interval>4</Interval>
          <Criteria>1</Criteria>
          <FemalesAge age="0">0</FemalesAge>
          <FemalesAge age="1">0</FemalesAge>
          <MalesAge age="0">0</MalesAge>
          <MalesAge age="1">0</MalesAge>
        </Supplementation>
        <GeneticManagement pop="6">
          <BreedMaintainK>False</BreedMaintainK>
          <AvoidInbr>False</AvoidInbr>
          <AvoidInbrF>1</AvoidInbrF>
          <PairMKdynamic>False</PairMKdynamic>
          <PairMKStatic>False</PairMKStatic>
          <SetKin>0.1</SetKin>
          <MaxNMates>0</MaxNMates>
          <NumTriesFindMate>10</NumTriesFindMate>
        </GeneticManagement>
      </Population>
    </PopulationRates>
  </Scenario>
  <SensitivityTests STs="0">
</SensitivityTests>
</VORTEXInputFile>
