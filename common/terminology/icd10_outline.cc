// The chapters and blocks of the WHO's ICD-10, and the categories that hospitals use most.
// The titles are shortened to fit a node, and a publisher's file replaces them.
#include "common/terminology/icd.h"

std::string_view cohortmap::terminology::icd10_outline() {
  return R"(
#A00-B99 Infectious and parasitic diseases
=A00-A09 Intestinal infections
A09 Other infectious gastroenteritis
=A15-A19 Tuberculosis
=A20-A28 Bacterial zoonoses
=A30-A49 Other bacterial diseases
A41 Other sepsis
=A50-A64 Sexually transmitted infections
=A65-A69 Other spirochaetal diseases
=A70-A74 Other chlamydial diseases
=A75-A79 Rickettsioses
=A80-A89 Viral CNS infections
=A92-A99 Arthropod-borne and haemorrhagic fevers
=B00-B09 Viral infections of skin and mucosa
=B15-B19 Viral hepatitis
=B20-B24 HIV disease
=B25-B34 Other viral diseases
=B35-B49 Mycoses
=B50-B64 Protozoal diseases
=B65-B83 Helminthiases
=B85-B89 Lice, mites and other infestations
=B90-B94 Sequelae of infections
=B95-B98 Infectious agents
#C00-D48 Neoplasms
=C00-C14 Cancer of lip, mouth and pharynx
=C15-C26 Cancer of digestive organs
C18 Colon cancer
C25 Pancreatic cancer
=C30-C39 Cancer of respiratory organs
C34 Lung cancer
=C40-C41 Cancer of bone and cartilage
=C43-C44 Skin cancer
=C45-C49 Mesothelial and soft tissue cancer
C50 Breast cancer
=C51-C58 Female genital cancer
=C60-C63 Male genital cancer
C61 Prostate cancer
=C64-C68 Urinary tract cancer
=C69-C72 Cancer of eye and CNS
=C73-C75 Endocrine cancer
=C76-C80 Secondary and ill-defined cancer
=C81-C96 Lymphoid and blood cancers
=D00-D09 In situ neoplasms
=D10-D36 Benign neoplasms
=D37-D48 Neoplasms of uncertain behaviour
#D50-D89 Blood and immune diseases
=D50-D53 Nutritional anaemias
D50 Iron deficiency anaemia
=D55-D59 Haemolytic anaemias
=D60-D64 Aplastic and other anaemias
D64 Other anaemias
=D65-D69 Bleeding conditions
=D70-D77 Other blood diseases
=D80-D89 Immune disorders
#E00-E90 Endocrine and metabolic diseases
=E00-E07 Thyroid disorders
E03 Other hypothyroidism
=E10-E14 Diabetes mellitus
E10 Type 1 diabetes
E10.1 Type 1 diabetes with ketoacidosis
E10.3 Type 1 diabetes with eye disease
E10.6 Type 1 diabetes with other complications
E10.9 Type 1 diabetes without complications
E11 Type 2 diabetes
E11.2 Type 2 diabetes with kidney disease
E11.9 Type 2 diabetes without complications
=E15-E16 Other disorders of glucose regulation
=E20-E35 Other endocrine disorders
=E40-E46 Malnutrition
=E50-E64 Other nutritional deficiencies
=E65-E68 Obesity and hyperalimentation
E66 Obesity
=E70-E90 Metabolic disorders
E78 Lipid disorders
E86 Volume depletion
E87 Other fluid and electrolyte disorders
#F00-F99 Mental and behavioural disorders
=F00-F09 Organic mental disorders
F03 Unspecified dementia
F05 Delirium
=F10-F19 Substance use disorders
F10 Alcohol use disorders
F17 Tobacco use disorders
=F20-F29 Schizophrenia and delusional disorders
F20 Schizophrenia
=F30-F39 Mood disorders
F32 Depressive episode
=F40-F48 Neurotic and stress-related disorders
F41 Other anxiety disorders
=F50-F59 Behavioural syndromes
=F60-F69 Personality disorders
=F70-F79 Intellectual disabilities
=F80-F89 Developmental disorders
=F90-F98 Disorders with onset in childhood
#G00-G99 Nervous system diseases
=G00-G09 Inflammatory CNS diseases
=G10-G14 Systemic CNS atrophies
=G20-G26 Movement disorders
G20 Parkinson's disease
=G30-G32 Other degenerative diseases
G30 Alzheimer's disease
=G35-G37 Demyelinating diseases
=G40-G47 Episodic and paroxysmal disorders
G40 Epilepsy
G45 Transient ischaemic attacks
G47 Sleep disorders
=G50-G59 Nerve, root and plexus disorders
=G60-G64 Polyneuropathies
=G70-G73 Neuromuscular diseases
=G80-G83 Paralytic syndromes
=G90-G99 Other nervous system disorders
#H00-H59 Eye diseases
=H00-H06 Eyelid, lacrimal system and orbit
=H10-H13 Conjunctiva
=H15-H22 Sclera, cornea and iris
=H25-H28 Lens
=H30-H36 Choroid and retina
=H40-H42 Glaucoma
=H43-H45 Vitreous body and globe
=H46-H48 Optic nerve and visual pathways
=H49-H52 Eye movement and refraction
=H53-H54 Visual disturbances and blindness
=H55-H59 Other eye disorders
#H60-H95 Ear diseases
=H60-H62 External ear
=H65-H75 Middle ear and mastoid
=H80-H83 Inner ear
=H90-H95 Other ear disorders
#I00-I99 Circulatory diseases
=I00-I02 Acute rheumatic fever
=I05-I09 Chronic rheumatic heart disease
=I10-I15 Hypertensive diseases
I10 Essential hypertension
I11 Hypertensive heart disease
I12 Hypertensive kidney disease
=I20-I25 Ischaemic heart diseases
I20 Angina pectoris
I21 Acute myocardial infarction
I25 Chronic ischaemic heart disease
=I26-I28 Pulmonary circulation diseases
I26 Pulmonary embolism
=I30-I52 Other heart disease
I35 Non-rheumatic aortic valve disorders
I42 Cardiomyopathy
I48 Atrial fibrillation and flutter
I50 Heart failure
=I60-I69 Cerebrovascular diseases
I61 Intracerebral haemorrhage
I63 Cerebral infarction
=I70-I79 Arterial diseases
I70 Atherosclerosis
I73 Other peripheral vascular diseases
=I80-I89 Venous and lymphatic diseases
=I95-I99 Other circulatory disorders
I95 Hypotension
#J00-J99 Respiratory diseases
=J00-J06 Acute upper respiratory infections
=J09-J18 Influenza and pneumonia
J15 Bacterial pneumonia
J18 Pneumonia, organism unspecified
=J20-J22 Other acute lower respiratory infections
J20 Acute bronchitis
=J30-J39 Other upper airway diseases
=J40-J47 Chronic lower respiratory diseases
J43 Emphysema
J44 Other COPD
J45 Asthma
=J60-J70 Lung diseases from external agents
=J80-J84 Other interstitial diseases
=J85-J86 Suppurative lung conditions
=J90-J94 Other pleural diseases
=J95-J99 Other respiratory diseases
J96 Respiratory failure
#K00-K93 Digestive diseases
=K00-K14 Diseases of mouth and jaws
=K20-K31 Oesophagus, stomach and duodenum
K21 Gastro-oesophageal reflux
K29 Gastritis and duodenitis
=K35-K38 Appendix
K35 Acute appendicitis
=K40-K46 Hernia
=K50-K52 Non-infective enteritis and colitis
=K55-K64 Other intestinal diseases
K57 Diverticular disease
=K65-K67 Peritoneum
=K70-K77 Liver diseases
K70 Alcoholic liver disease
K76 Other liver diseases
=K80-K87 Gallbladder, bile ducts and pancreas
K80 Gallstones
K85 Acute pancreatitis
=K90-K93 Other digestive diseases
#L00-L99 Skin diseases
=L00-L08 Skin infections
L03 Cellulitis
=L10-L14 Bullous disorders
=L20-L30 Dermatitis and eczema
=L40-L45 Papulosquamous disorders
=L50-L54 Urticaria and erythema
=L55-L59 Radiation-related skin disorders
=L60-L75 Skin appendages
=L80-L99 Other skin disorders
L89 Pressure ulcer
L97 Ulcer of lower limb
#M00-M99 Musculoskeletal diseases
=M00-M25 Arthropathies
M06 Other rheumatoid arthritis
M10 Gout
M16 Arthrosis of hip
M17 Arthrosis of knee
=M30-M36 Systemic connective tissue disorders
=M40-M54 Dorsopathies
M54 Back pain
=M60-M79 Soft tissue disorders
=M80-M94 Bone and cartilage diseases
M81 Osteoporosis without fracture
=M95-M99 Other musculoskeletal disorders
#N00-N99 Genitourinary diseases
=N00-N08 Glomerular diseases
=N10-N16 Tubulo-interstitial diseases
=N17-N19 Kidney failure
N17 Acute kidney failure
N18 Chronic kidney disease
=N20-N23 Urinary stones
N20 Kidney and ureter stones
=N25-N29 Other kidney and ureter disorders
=N30-N39 Other urinary diseases
N39 Other urinary disorders
=N40-N51 Male genital diseases
N40 Prostatic hyperplasia
=N60-N64 Breast disorders
=N70-N77 Female pelvic inflammation
=N80-N98 Other female genital disorders
#O00-O99 Pregnancy and childbirth
=O00-O08 Abortive pregnancy
=O10-O16 Hypertension and oedema in pregnancy
=O20-O29 Other maternal disorders
O24 Diabetes in pregnancy
=O30-O48 Care related to the fetus
=O60-O75 Complications of labour
=O80-O84 Delivery
=O85-O92 Complications of the puerperium
=O94-O99 Other obstetric conditions
#P00-P96 Perinatal conditions
=P00-P04 Newborn affected by maternal factors
=P05-P08 Gestation and fetal growth
=P10-P15 Birth trauma
=P20-P29 Perinatal heart and lung disorders
=P35-P39 Perinatal infections
=P50-P61 Perinatal blood disorders
=P70-P74 Transitory metabolic disorders
=P75-P78 Perinatal digestive disorders
=P80-P83 Perinatal skin and temperature
=P90-P96 Other perinatal disorders
#Q00-Q99 Congenital anomalies
=Q00-Q07 Anomalies of the nervous system
=Q10-Q18 Anomalies of eye, ear, face and neck
=Q20-Q28 Circulatory anomalies
=Q30-Q34 Respiratory anomalies
=Q35-Q37 Cleft lip and palate
=Q38-Q45 Other digestive anomalies
=Q50-Q56 Genital anomalies
=Q60-Q64 Urinary anomalies
=Q65-Q79 Musculoskeletal anomalies
=Q80-Q89 Other anomalies
=Q90-Q99 Chromosomal abnormalities
#R00-R99 Symptoms and abnormal findings
=R00-R09 Circulatory and respiratory symptoms
R06 Abnormal breathing
R07 Pain in throat and chest
=R10-R19 Digestive symptoms
R10 Abdominal and pelvic pain
=R20-R23 Skin symptoms
=R25-R29 Nervous and musculoskeletal symptoms
=R30-R39 Urinary symptoms
=R40-R46 Cognitive and emotional symptoms
=R47-R49 Speech and voice
=R50-R69 General symptoms
R55 Syncope and collapse
=R70-R79 Abnormal blood findings
R73 Raised blood glucose
=R80-R82 Abnormal urine findings
=R83-R89 Other abnormal specimens
=R90-R94 Abnormal imaging and function studies
=R95-R99 Ill-defined causes of death
#S00-T98 Injury and poisoning
=S00-S09 Head injuries
S06 Intracranial injury
=S10-S19 Neck injuries
=S20-S29 Thorax injuries
=S30-S39 Abdomen, lower back and pelvis injuries
=S40-S49 Shoulder and upper arm injuries
=S50-S59 Elbow and forearm injuries
S52 Fracture of forearm
=S60-S69 Wrist and hand injuries
=S70-S79 Hip and thigh injuries
S72 Fracture of femur
=S80-S89 Knee and lower leg injuries
=S90-S99 Ankle and foot injuries
=T00-T07 Injuries of several regions
=T08-T14 Injuries of unspecified region
=T15-T19 Foreign body
=T20-T32 Burns and corrosions
=T33-T35 Frostbite
=T36-T50 Poisoning by drugs
=T51-T65 Toxic effects of other substances
=T66-T78 Other effects of external causes
=T80-T88 Complications of care
=T90-T98 Sequelae of injuries
#U00-U85 Codes for special purposes
=U00-U49 Provisional codes for new diseases
U07.1 COVID-19, virus identified
=U82-U85 Drug resistance
#V01-Y98 External causes
=V01-V99 Transport accidents
=W00-X59 Other accidental injury
=X60-X84 Intentional self-harm
=X85-Y09 Assault
=Y10-Y34 Event of undetermined intent
=Y35-Y36 Legal intervention and war
=Y40-Y84 Complications of care as a cause
=Y85-Y89 Sequelae of external causes
=Y90-Y98 Supplementary factors
#Z00-Z99 Factors influencing health status
=Z00-Z13 Examination and investigation
=Z20-Z29 Communicable disease hazards
=Z30-Z39 Reproduction
=Z40-Z54 Procedures and health care
=Z55-Z65 Socioeconomic and psychosocial hazards
=Z70-Z76 Other circumstances
=Z80-Z99 History and health status
)";
}
