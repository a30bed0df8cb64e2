"""From a picture and settings to a result: check, choose, then run the plan on tiles and channels."""
