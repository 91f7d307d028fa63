from csemo._backends import tuning

tuned = vars(tuning)
