<?xml version="1.0"?>
<DescriptorRecordSet>
<DescriptorRecord><DescriptorUI>D1</DescriptorUI><DescriptorName><String>Synthetic</String></DescriptorName>
<TreeNumberList><TreeNumber>C01</TreeNumber><TreeNumber>C01.100</TreeNumber></TreeNumberList>
<ConceptList><Concept PreferredConceptYN="Y"><ScopeNote>A note</ScopeNote>
<TermList><Term><String>Made up</String></Term></TermList></Concept></ConceptList></DescriptorRecord>
</DescriptorRecordSet>
