<?xml version="1.0" encoding="utf-8"?>
<XTbML>
<ContentClassification><ContentType>Insured Lives Mortality</ContentType><TableName>A made-up select table</TableName></ContentClassification>
<Table>
<MetaData><ScalingFactor>0</ScalingFactor><AxisDef><AxisName>Age</AxisName><MinScaleValue>48</MinScaleValue><MaxScaleValue>55</MaxScaleValue></AxisDef><AxisDef><AxisName>Duration</AxisName><MinScaleValue>1</MinScaleValue><MaxScaleValue>3</MaxScaleValue></AxisDef></MetaData>
<Values>
<Axis t="48"><Axis><Y t="1">0.002508</Y><Y t="2">0.003724</Y><Y t="3">0.004761</Y></Axis></Axis>
<Axis t="49"><Axis><Y t="1">0.002731</Y><Y t="2">0.004058</Y><Y t="3">0.005192</Y></Axis></Axis>
<Axis t="50"><Axis><Y t="1">0.002976</Y><Y t="2">0.004425</Y><Y t="3">0.005665</Y></Axis></Axis>
<Axis t="51"><Axis><Y t="1">0.003245</Y><Y t="2">0.004829</Y><Y t="3">0.006186</Y></Axis></Axis>
<Axis t="52"><Axis><Y t="1">0.003541</Y><Y t="2">0.005272</Y><Y t="3">0.006759</Y></Axis></Axis>
<Axis t="53"><Axis><Y t="1">0.003867</Y><Y t="2">0.005761</Y><Y t="3">0.007388</Y></Axis></Axis>
<Axis t="54"><Axis><Y t="1">0.004225</Y><Y t="2">0.006297</Y><Y t="3">0.00808</Y></Axis></Axis>
<Axis t="55"><Axis><Y t="1">0.004618</Y><Y t="2">0.006886</Y><Y t="3">0.00884</Y></Axis></Axis>
</Values>
</Table>
<Table>
<MetaData><ScalingFactor>0</ScalingFactor><AxisDef><AxisName>Age</AxisName><MinScaleValue>50</MinScaleValue><MaxScaleValue>60</MaxScaleValue></AxisDef></MetaData>
<Values><Axis>
<Y t="50">0.00541</Y>
<Y t="51">0.0059</Y>
<Y t="52">0.006438</Y>
<Y t="53">0.00703</Y>
<Y t="54">0.007681</Y>
<Y t="55">0.008396</Y>
<Y t="56">0.009182</Y>
<Y t="57">0.010046</Y>
<Y t="58">0.010996</Y>
<Y t="59">0.012039</Y>
<Y t="60">0.013186</Y>
</Axis></Values>
</Table>
</XTbML>
