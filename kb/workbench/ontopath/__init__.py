"""OntoPath (Jiménez-Ruiz et al. 2007): paths that select a closed fragment of an ontology."""
