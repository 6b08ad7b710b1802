"""The engine of Litsarev and Oseledets: a shrinking mesh, cut into blocks of low rank."""
