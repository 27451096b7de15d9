from bex.files.rulebooks import rulebook_document

NEW = "/treasury/simulator/new"
FORM = {
    "scenario": "sovereign-crisis",
    "question": "comparison",
    "seeds": "1",
    "rulebook": rulebook_document("standard").text,
}
WIDER = FORM | {"spreads.normal_bp": "60"}
