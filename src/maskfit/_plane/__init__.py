"""Zero-phase FIR filters in two dimensions. The rest of maskfit knows them only by their row in the table of kinds."""
