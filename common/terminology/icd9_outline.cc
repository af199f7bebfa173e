// The chapters and blocks of the ICD-9-CM diagnoses, and the categories that hospitals use most.
// The titles are shortened to fit a node, and a publisher's file replaces them.
#include "common/terminology/icd.h"

std::string_view cohortmap::terminology::icd9_outline() {
  return R"(
#001-139 Infectious and parasitic diseases
=001-009 Intestinal infections
008 Other intestinal infections
=010-018 Tuberculosis
=020-027 Bacterial zoonoses
=030-041 Other bacterial diseases
038 Septicaemia
041 Bacterial infection in other conditions
042 HIV disease
=045-049 Polio and other viral CNS diseases
=050-059 Viral diseases with a rash
=060-066 Arthropod-borne viral diseases
=070-079 Other viral and chlamydial diseases
070 Viral hepatitis
=080-088 Other arthropod-borne diseases
=090-099 Syphilis and other venereal diseases
=100-104 Other spirochaetal diseases
=110-118 Mycoses
112 Candidiasis
=120-129 Helminthiases
=130-136 Other infections and parasites
=137-139 Late effects of infections
#140-239 Neoplasms
=140-149 Cancer of lip, mouth and pharynx
=150-159 Cancer of digestive organs
153 Colon cancer
154 Rectal and anal cancer
157 Pancreatic cancer
=160-165 Cancer of respiratory organs
162 Lung cancer
=170-176 Cancer of bone, skin and breast
174 Female breast cancer
=179-189 Genitourinary cancer
182 Cancer of the uterine body
185 Prostate cancer
188 Bladder cancer
189 Kidney and other urinary cancer
=190-199 Cancer of other sites
197 Respiratory and digestive metastases
198 Other metastases
=200-208 Lymphatic and blood cancers
202 Other lymphoid cancers
209 Neuroendocrine tumours
=210-229 Benign neoplasms
218 Uterine fibroids
=230-234 Carcinoma in situ
=235-238 Neoplasms of uncertain behaviour
239 Neoplasms of unspecified nature
#240-279 Endocrine, metabolic and immune diseases
=240-246 Thyroid disorders
244 Acquired hypothyroidism
=249-259 Diseases of other endocrine glands
250 Diabetes mellitus
250.0 Diabetes without complication
250.1 Diabetes with ketoacidosis
250.2 Diabetes with hyperosmolarity
250.3 Diabetes with other coma
250.4 Diabetes with kidney disease
250.5 Diabetes with eye disease
250.6 Diabetes with nerve disease
250.7 Diabetes with circulatory disease
250.8 Diabetes with other manifestations
250.9 Diabetes with unspecified complication
=260-269 Nutritional deficiencies
263 Other protein-calorie malnutrition
=270-279 Other metabolic and immune disorders
272 Lipid disorders
274 Gout
275 Mineral metabolism disorders
276 Fluid and electrolyte disorders
278 Overweight and obesity
#280-289 Blood diseases
280 Iron deficiency anaemia
284 Aplastic anaemia
285 Other anaemias
287 Purpura and bleeding conditions
288 White cell diseases
#290-319 Mental disorders
=290-294 Organic psychoses
290 Dementias
291 Alcohol-induced mental disorders
292 Drug-induced mental disorders
294 Persistent organic mental disorders
=295-299 Other psychoses
295 Schizophrenic disorders
296 Episodic mood disorders
=300-316 Non-psychotic mental disorders
300 Anxiety and related disorders
303 Alcohol dependence
305 Non-dependent drug abuse
311 Depressive disorder
=317-319 Intellectual disabilities
#320-389 Nervous system and sense organs
=320-326 Inflammatory CNS diseases
327 Organic sleep disorders
=330-337 Hereditary and degenerative CNS diseases
331 Other cerebral degenerations
332 Parkinson's disease
338 Pain
339 Other headache syndromes
=340-349 Other CNS disorders
345 Epilepsy
348 Other brain conditions
=350-359 Peripheral nerve disorders
357 Inflammatory and toxic neuropathy
=360-379 Eye disorders
362 Other retinal disorders
=380-389 Ear diseases
386 Vertiginous syndromes
#390-459 Circulatory diseases
=390-392 Acute rheumatic fever
=393-398 Chronic rheumatic heart disease
398 Other rheumatic heart disease
=401-405 Hypertensive disease
401 Essential hypertension
402 Hypertensive heart disease
403 Hypertensive kidney disease
404 Hypertensive heart and kidney disease
=410-414 Ischaemic heart disease
410 Acute myocardial infarction
411 Other acute ischaemic heart disease
412 Old myocardial infarction
413 Angina pectoris
414 Other chronic ischaemic heart disease
=415-417 Pulmonary circulation diseases
415 Acute pulmonary heart disease
416 Chronic pulmonary heart disease
=420-429 Other heart disease
424 Other endocardial diseases
425 Cardiomyopathy
426 Conduction disorders
427 Cardiac dysrhythmias
428 Heart failure
=430-438 Cerebrovascular disease
431 Intracerebral haemorrhage
432 Other intracranial haemorrhage
433 Precerebral artery occlusion
434 Cerebral artery occlusion
435 Transient cerebral ischaemia
436 Acute ill-defined stroke
437 Other cerebrovascular disease
438 Late effects of stroke
=440-449 Arterial diseases
440 Atherosclerosis
441 Aortic aneurysm and dissection
443 Other peripheral vascular disease
444 Arterial embolism and thrombosis
=451-459 Venous and other circulatory diseases
453 Other venous thrombosis
458 Hypotension
#460-519 Respiratory diseases
=460-466 Acute respiratory infections
466 Acute bronchitis
=470-478 Other upper airway diseases
=480-488 Pneumonia and influenza
482 Other bacterial pneumonia
486 Pneumonia, organism unspecified
487 Influenza
=490-496 COPD and allied conditions
491 Chronic bronchitis
492 Emphysema
493 Asthma
496 Chronic airway obstruction
=500-508 Lung diseases from external agents
507 Aspiration pneumonitis
=510-519 Other respiratory diseases
511 Pleurisy
518 Other lung diseases
#520-579 Digestive diseases
=520-529 Diseases of mouth and jaws
=530-539 Oesophagus, stomach and duodenum
530 Oesophageal diseases
531 Gastric ulcer
532 Duodenal ulcer
535 Gastritis and duodenitis
536 Disorders of stomach function
=540-543 Appendicitis
540 Acute appendicitis
=550-553 Abdominal hernia
552 Other obstructed hernia
553 Other hernia, not obstructed
=555-558 Non-infectious enteritis and colitis
557 Intestinal ischaemia
558 Other non-infectious gastroenteritis
=560-569 Other intestinal and peritoneal diseases
560 Intestinal obstruction
562 Diverticular disease
569 Other intestinal disorders
=570-579 Other digestive diseases
571 Chronic liver disease and cirrhosis
572 Liver abscess and sequelae of liver disease
574 Gallstones
575 Other gallbladder disorders
577 Pancreatic diseases
578 Gastrointestinal haemorrhage
#580-629 Genitourinary diseases
=580-589 Nephritis and nephrosis
584 Acute kidney failure
585 Chronic kidney disease
=590-599 Other urinary diseases
590 Kidney infections
592 Kidney and ureter stones
593 Other kidney and ureter disorders
599 Other urinary tract disorders
=600-608 Male genital diseases
600 Prostatic hyperplasia
=610-612 Breast disorders
=614-616 Female pelvic inflammation
=617-629 Other female genital disorders
618 Genital prolapse
#630-679 Pregnancy and childbirth
=630-639 Ectopic and abortive pregnancy
=640-649 Complications of pregnancy
648 Other conditions complicating pregnancy
=650-659 Delivery and care in pregnancy
=660-669 Complications of labour
=670-677 Complications of the puerperium
=678-679 Other maternal and fetal complications
#680-709 Skin diseases
=680-686 Skin infections
681 Cellulitis of finger and toe
682 Other cellulitis and abscess
=690-698 Other skin inflammation
=700-709 Other skin diseases
707 Chronic skin ulcer
#710-739 Musculoskeletal diseases
=710-719 Arthropathies
714 Rheumatoid arthritis
715 Osteoarthrosis
=720-724 Dorsopathies
721 Spondylosis
722 Intervertebral disc disorders
724 Other back disorders
=725-729 Rheumatism, except the back
728 Muscle, ligament and fascia disorders
=730-739 Bone and cartilage diseases
730 Osteomyelitis
733 Other bone and cartilage disorders
#740-759 Congenital anomalies
#760-779 Perinatal conditions
=760-763 Maternal causes of perinatal illness
=764-779 Other perinatal conditions
#780-799 Symptoms and ill-defined conditions
=780-789 Symptoms
780 General symptoms
784 Head and neck symptoms
785 Cardiovascular symptoms
786 Respiratory and chest symptoms
787 Digestive symptoms
788 Urinary symptoms
789 Other abdominal symptoms
=790-796 Non-specific abnormal findings
790 Abnormal blood findings
=797-799 Ill-defined causes of illness
#800-999 Injury and poisoning
=800-804 Skull fracture
=805-809 Fracture of spine and trunk
805 Vertebral fracture
808 Pelvic fracture
=810-819 Upper limb fracture
812 Fracture of humerus
=820-829 Lower limb fracture
820 Fracture of neck of femur
821 Other fracture of femur
823 Fracture of tibia and fibula
824 Ankle fracture
=830-839 Dislocation
=840-848 Sprains and strains
=850-854 Intracranial injury
852 Traumatic meningeal haemorrhage
=860-869 Internal injury of trunk
=870-879 Open wound of head and trunk
=880-887 Open wound of upper limb
=890-897 Open wound of lower limb
=900-904 Injury to blood vessels
=905-909 Late effects of injury
=910-919 Superficial injury
=920-924 Contusion
=925-929 Crushing injury
=930-939 Foreign body
=940-949 Burns
=950-957 Injury to nerves and spinal cord
=958-959 Traumatic complications, other injuries
=960-979 Poisoning by drugs
=980-989 Toxic effects of other substances
=990-995 Other effects of external causes
995 Certain adverse effects
=996-999 Complications of care
996 Complications of devices and grafts
997 Complications in specified body systems
998 Other complications of procedures
#E000-E999 External causes
=E001-E030 Activity
=E800-E807 Railway accidents
=E810-E819 Motor traffic accidents
=E820-E825 Motor non-traffic accidents
=E826-E829 Other road accidents
=E830-E838 Water transport accidents
=E840-E845 Air and space accidents
=E846-E848 Other vehicle accidents
=E850-E858 Accidental poisoning by drugs
=E860-E869 Other accidental poisoning
=E870-E876 Misadventures during care
=E878-E879 Reactions to procedures
=E880-E888 Accidental falls
=E890-E899 Fire and flames
=E900-E909 Natural and environmental factors
=E910-E915 Submersion, suffocation, foreign bodies
=E916-E928 Other accidents
=E930-E949 Adverse effects of drugs
=E950-E959 Suicide and self-injury
=E960-E969 Assault
=E970-E979 Legal intervention and terrorism
=E980-E989 Injury of undetermined intent
=E990-E999 War
#V01-V91 Factors influencing health status
=V01-V06 Communicable disease hazards
=V07-V09 Isolation and prophylaxis
=V10-V19 Personal and family history
V10 History of cancer
=V20-V29 Reproduction and development
=V30-V39 Liveborn infants
=V40-V49 Conditions influencing health
V45 Other postprocedural states
=V50-V59 Procedures and aftercare
V57 Rehabilitation
V58 Other procedures and aftercare
=V60-V69 Other circumstances
=V70-V82 Examination and screening
=V83-V84 Genetics
)";
}
